export async function* actionRows() {}
