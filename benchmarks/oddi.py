"""Job shops with setups and due dates, by the recipe in section 6 of Oddi, Rasconi, Cesta & Smith (2010)."""

from random import Random

from scheduler import Job, Machine, Problem, Setup, Step

_LONGEST = 200


def generate(jobs: int, machines: int, tardy_share: float, spread: float, seed: int) -> Problem:
    """`tardy_share` is the paper's tau and `spread` its R."""
    random = Random(seed)
    job_names, machine_names = [f"J{n}" for n in range(jobs)], [f"M{n}" for n in range(machines)]
    routes = {
        job: [Step({machine: random.randint(1, _LONGEST)}) for machine in random.sample(machine_names, machines)]
        for job in job_names
    }
    pairs = [(one, other) for one in job_names for other in job_names if one != other]
    shop = [
        Machine(name, setups=[Setup(to, random.randint(1, _LONGEST), one) for one, to in pairs])
        for name in machine_names
    ]
    expected_makespan = jobs * (1 + _LONGEST)  # all processing and setups, shared among the machines
    mean_due = (1 - tardy_share) * expected_makespan
    dues = (round(mean_due * random.uniform(1 - spread / 2, 1 + spread / 2)) for _ in job_names)
    return Problem(shop, routes, [Job(job, [job], due=due) for job, due in zip(job_names, dues, strict=True)])
