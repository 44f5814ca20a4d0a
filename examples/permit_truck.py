"""May a heavy permit truck cross, and what if cores show weak concrete?"""

import bnbridge as bb

result = bb.run_study("girder-rating")
print(result.ratings[["inventory", "operating"]].round(2))

for tonnes in (90, 150):
    crossing = result.network.condition({"permit": 9.81 * tonnes})
    weak = crossing.condition({"fc": bb.measured(15, 1.5)})
    betas = [
        bb.failure_probability(each, "utilisation > 1", rng=1).beta for each in (crossing, weak)
    ]
    print(f"{tonnes} t: β = {betas[0]:.2f}, or {betas[1]:.2f} with cores at 15 MPa")
