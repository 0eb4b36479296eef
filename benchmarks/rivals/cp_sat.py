"""Our own CP-SAT model of a fuzzy line."""

import numpy as np

from tankline_solver import Algorithm, Plant, Search, evaluate, solve

TICKS = 100


def cp_sat(plant: Plant, seconds: float, seed: int) -> float | None:
    """The objective that CP-SAT reaches on one worker, from NEH's schedule, or None if it has no schedule.

    For single tanks with storage limits. The model has all three timetables, in hundredths. It takes the
    standard deviation as linear in the spread, and its sequence is scored exactly afterwards.
    """
    from ortools.sat.python import cp_model

    start = solve(plant, search=Search(algorithm=Algorithm.NEH)).schedule.sequence
    plant_in_ticks = Plant(np.rint(plant.durations * TICKS), max_storage_time=plant.max_storage_time * TICKS)
    hint = evaluate(plant_in_ticks, start)
    model, products, stages = cp_model.CpModel(), range(plant.products), range(plant.stages)
    stands = [[model.new_bool_var("") for _ in products] for _ in products]
    for k in products:
        model.add_exactly_one(stands[k])
        model.add_exactly_one(row[k] for row in stands)
        for product in products:
            model.add_hint(stands[k][product], bool(start[k] == product))

    def hinted(value: float, most: float) -> cp_model.IntVar:
        variable = model.new_int_var(0, int(most), "")
        model.add_hint(variable, int(value))
        return variable

    makespans, limit = [], int(plant_in_ticks.max_storage_time[0, 0])
    for vertex, plan in enumerate((hint.optimistic, hint.likely, hint.pessimistic)):
        times = plant_in_ticks.durations[..., vertex].astype(int)
        begin = [[hinted(plan.start[k, j], 1.2 * hint.makespan.high) for j in stages] for k in products]
        takes = [[hinted(times[start[k], j], times.max()) for j in stages] for k in products]
        for k in products:
            for j in stages:
                model.add(takes[k][j] == cp_model.LinearExpr.weighted_sum(stands[k], times[:, j].tolist()))
                end = begin[k][j] + takes[k][j]
                if k + 1 < plant.products:
                    model.add(begin[k + 1][j] >= end)
                if j + 1 < plant.stages:
                    model.add_linear_constraint(begin[k][j + 1] - end, 0, limit)
                    if k:
                        model.add(end >= begin[k - 1][j + 1])
        makespans.append(begin[-1][-1] + takes[-1][-1])
    # The mean, plus half of about 0.16 times the spread.
    model.minimize(17 * makespans[0] + 50 * makespans[1] + 33 * makespans[2])

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    solver.parameters.random_seed = seed
    # With the defaults it has no schedule after 10 s. These make one worker search small neighbourhoods.
    solver.parameters.cp_model_presolve = False
    solver.parameters.linearization_level = solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level, solver.parameters.lns_initial_difficulty = 0, 0.1
    solver.parameters.interleave_search = solver.parameters.use_lns_only = True
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return evaluate(plant, [np.argmax([solver.value(stand) for stand in row]) for row in stands]).objective
