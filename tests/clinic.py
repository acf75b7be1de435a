"""Files for the tests of the ALS clinic, and ways to put them in through the API."""

from dataclasses import replace

import numpy as np
import soundfile
from scipy import signal

from echo_host.als import simulate_cohort, simulate_patient
from echo_host.als.examples.passage import simulate_passage
from echo_host.study.clinic.course import cohort_text
from echo_shared.files.edf import write_edf
from echo_shared.recording import Recording
from tests.support import wait_until

PASSAGE = (
    "We were away a year ago and we all were very weary.\n"
    "Now we are at home again and we will stay in the valley for a little while."
)
RATE_HZ = 7350


def write_reading(folder, *, slower=1, f0_hz=120.0):
    """Two simulated sentences as audio.wav, as emg.edf, and as both.wav, whose first channel is the microphone."""
    folder.mkdir(parents=True, exist_ok=True)
    passage = simulate_passage(sentences=2, f0_hz=f0_hz * slower)
    audio = signal.resample_poly(passage.audio, round(10 * slower), 30)
    muscles = signal.resample_poly(passage.emg_uv, round(10 * slower), 50, axis=1)
    soundfile.write(folder / "audio.wav", audio, RATE_HZ)
    write_edf(
        folder / "emg.edf", Recording.from_array(muscles, 400, names=["temple", "cheek", "chin"], unit="uV")
    )
    fast = signal.resample(muscles, len(audio), axis=1) / 1000
    soundfile.write(folder / "both.wav", np.column_stack([audio, fast.T]), RATE_HZ)
    return folder


def last_year(cohort):
    """The simulations are dated 2026, and the clinic refuses a date that is still to come."""
    rows = tuple(replace(row, visit=row.visit.replace("2026", "2025")) for row in cohort.rows)
    return replace(cohort, rows=rows)


def cohort_table():
    return cohort_text(last_year(simulate_cohort(sizes=(4, 2, 2), sentences=6, retested=3)))


def patient_table(stages=(0.3, 2.6)):
    cohort = last_year(simulate_patient(stages=stages))
    return cohort_text(replace(cohort, rows=tuple(replace(row, group="als") for row in cohort.rows)))


def read_import(site, *tables, recordings=(), **fields):
    """Each table is text, and is uploaded as features.csv. `recordings` are names and contents."""
    files = [("tables", ("features.csv", table.encode())) for table in tables]
    return site.call(
        "POST", "/als/imports", files=files + [("recordings", own) for own in recordings], data=fields
    )


def import_tables(site, *tables, **more):
    return site.call("POST", f"/als/imports/{read_import(site, *tables, **more)['id']}/confirm")["visits"]


def measured(site, visit_id):
    def ended():
        visit = site.call("GET", f"/als/visits/{visit_id}")
        return visit if visit["state"] != "measuring" else None

    return wait_until(ended, "the visit to be measured", 600)


def fitted(site):
    site.call("POST", "/als/references", data={"folds": "2", "repeats": "1"})

    def ended():
        newest = site.call("GET", "/als/references")[0]
        return newest if newest["state"] != "fitting" else None

    return wait_until(ended, "the reference to be fitted", 600)
