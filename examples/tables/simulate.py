"""Write the simulated tables of this folder: `python examples/tables/simulate.py`."""

import math
import random
from pathlib import Path
from statistics import fmean

import openpyxl

FOLDER = Path(__file__).parent
DAYS = {70: (14, 28, 56, 84, 126), 85: (4, 7, 14, 28, 42), 100: (1, 2, 4, 7, 14)}


def elongation(celsius: float, days: float) -> float:
    """A sigmoid from 420 %, half lost after 12 days at 100 °C, with 0.85 eV."""
    half_life = 12 * math.exp(0.85 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 373.15))
    return 420 / (1 + (days / half_life) ** 1.1)


def write_ageing(noise: random.Random) -> None:
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Elongation"
    sheet.append(["Heat ageing of a rubber: elongation at break in %. Simulated data."])
    sheet.append([])
    sheet.append(["Oven (°C)", "Time (days)", "Specimen 1", "Specimen 2", "Specimen 3", "Mean"])
    for oven, times in {"Unaged": (0,), **DAYS}.items():
        first = sheet.max_row + 1
        for days in times:
            true = elongation(oven, days) if days else 420
            values = [round(noise.gauss(true, 8)) for _ in range(3)]
            sheet.append([oven, days, *values, round(fmean(values), 1)])
        if len(times) > 1:
            sheet.merge_cells(f"A{first}:A{sheet.max_row}")
    for letter in "ABCDEF":
        sheet.column_dimensions[letter].width = 13
    book.save(FOLDER / "simulated_ageing.xlsx")


def write_lives(noise: random.Random) -> None:
    lines = ["Endurance test of 20 pumps. Simulated data.", "", "Serial,Hours,State"]
    for number in range(1, 21):
        life = round(noise.weibullvariate(4000, 2.5))
        lines.append(f"P{number:02},{min(life, 4500)},{'Failed' if life < 4500 else 'Running'}")
    (FOLDER / "simulated_lives.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write_ageing(random.Random(1))
    write_lives(random.Random(2))
