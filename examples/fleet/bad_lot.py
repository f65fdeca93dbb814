"""From oven readings to an alert, through a real queue. All data here are simulated.

Seals are aged in three ovens, and the readings give a life model. Then 600 seals go into pumps,
in three lots, and lot B has 40 % of the life that it should have.

    python examples/fleet/bad_lot.py
"""

import tempfile

import numpy as np

import perdure

QUARTER, LOT_SIZE = 2190.0, 200
LIFE_FACTORS = {"A": 1.0, "B": 0.4, "C": 1.0}
generator = np.random.default_rng(7)


def seal_lives(celsius: np.ndarray) -> np.ndarray:
    """Hours until half the sealing force is gone: 0.8 eV, and a median of 70,000 h at 50 °C."""
    median = 70_000 * np.exp(0.8 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 323.15))
    return median * generator.lognormal(0, 0.35, len(celsius))


def oven_job() -> dict:
    """Twenty seals in each oven, each measured five times."""
    ovens, rows = np.repeat([70.0, 90.0, 110.0], 20), []
    for number, (oven, life) in enumerate(zip(ovens, seal_lives(ovens), strict=True)):
        for hours in np.array([3, 6, 12, 18, 24]) * {70: 1000, 90: 250, 110: 60}[oven]:
            force = 100 * 0.5 ** (hours / life) * generator.normal(1, 0.01)
            rows.append(
                {"serial": number, "temperature": oven, "time": float(hours), "value": force}
            )
    return {
        "kind": "degradation",
        "data": rows,
        "curve": "exponential",
        "distribution": "lognormal",
        "thresholds": [{"initial": 100, "retained_percent": 50}],
    }


def field_events():
    """Yields each quarter's events: what the pumps' loggers and the workshop report."""
    lots = np.repeat(list(LIFE_FACTORS), LOT_SIZE)
    celsius = generator.uniform(40, 58, len(lots)).round(1)
    lives = seal_lives(celsius) * [LIFE_FACTORS[lot] for lot in lots]
    serials = [f"{lot}{number}" for number, lot in enumerate(lots)]
    events = [
        {"id": f"in-{serial}", "type": "installed", "serial": serial, "group": lot}
        for serial, lot in zip(serials, lots, strict=True)
    ]
    for quarter in range(20):
        for serial, temperature, life in zip(serials, celsius, lives, strict=True):
            if (left := life - quarter * QUARTER) <= 0:
                continue
            reading = {"temperature": temperature, "duration": min(left, QUARTER)}
            events.append(
                {"id": f"{serial}-{quarter}", "type": "exposure", "serial": serial, **reading}
            )
            if left <= QUARTER:
                events.append({"id": f"out-{serial}", "type": "failed", "serial": serial})
        yield events
        events = []


def watch(client: perdure.Client) -> perdure.Fleet:
    lab = client.submit(oven_job()).result(timeout=120)
    model = lab.analysis.properties[0].life_model
    print(f"The ovens give {model.activation_energy_ev:.2f} eV.")

    definition = {
        "life_model": model,
        "horizon": 8760,
        "requirement": {"life": 2, "time_unit": "y"},
    }
    fleet = client.fleets.define("pump-seals", definition)
    for quarter, events in enumerate(field_events(), 1):
        fleet.append(events)
        # Left alone, the monitor would do this by itself within a minute.
        result = fleet.evaluate(timeout=120)
        failed, expected = result.analysis.failure_count, result.analysis.expected_failures
        print(
            f"Quarter {quarter}: {failed} failed so far; "
            f"{expected.lower:.0f} to {expected.upper:.0f} more within a year."
        )
        if any(alert.subject == "B" for alert in fleet.status().alerts):
            break

    for alert in client.fleets.alerts(fleet=fleet.name, timeout=0):
        print(f"{alert.state.upper()} {alert.rule}: {alert.message}")
    print("Replace first:", ", ".join(part.serial for part in fleet.parts(limit=5).parts))
    return fleet


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, perdure.Service(folder, workers=1) as service:
        watch(service)
