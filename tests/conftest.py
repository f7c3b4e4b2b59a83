from hypothesis import HealthCheck, settings

# Seeded and untimed, so that a run gives the same result on any machine.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
