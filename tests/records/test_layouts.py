"""Layouts that networks and programs really write, with values made here."""

import io
from itertools import zip_longest

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.units import conversion
from tests.records.writers import A, B, C, column, knet_csv, records, timed, wrapped

QUIET = np.r_[np.full(30, 0.001), A / 981]  # in g, as a record begins
PESMOS = "Origin Time 18/09/2011\nStation Code GTK\nSampling Rate 50. Hz\nDirection {}\nData in cm/sec**2\n"
CHILEAN = "# Tasa de muestreo: 50.0 muestras/seg\n# Estacion: C11O Componente: {}\n# Unidades: cm/seg/seg\n"


def asa(orientations):
    return (
        f"ARCHIVO ESTANDAR DE ACELERACION:\nORIENTACION C1-C6 (rumbo;orientacion) : {orientations}\n"
        "INTERVALO DE MUESTREO, C1-C6 (s) : /0.02/0.02/0.02\nNUM. TOTAL DE MUESTRAS, C1-C6 : /203/203/203\n"
        "UNIDADES DE LOS DATOS : Gal (cm/s/s)\nDATOS DE ACELERACION:\n"
    ) + wrapped(np.stack([A, B, C], axis=1).ravel(), "%10.3f", 3)


def test_kik_nets_csv_has_the_borehole_first():
    found = records(knet_csv("123456"), component="horizontal")
    assert [each.component for each in found] == ["NS1", "EW1", "NS2", "EW2"]


def test_k_nets_csv_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="states 200 values, but there are 190"):
        records("".join(knet_csv().splitlines(keepends=True)[:-10]))


@pytest.mark.parametrize(
    ("header", "vertical"),
    [
        (PESMOS.format("N-S (North positive)"), False),
        (PESMOS.format("Vert. (Up positive)"), True),
        (CHILEAN.format("HNE"), False),
        (CHILEAN.format("HNZ"), True),
        ("MUESTREO : 50.0 muestras/segundo\nUNIDADES : cm/s2\n", False),
        ("Frecuencia de muestreo [Hz]: 50\nUNIDADES : cm/s2\n", False),
        ("TIMESERIES CI_CCC__HNZ_D, dt=0.02, CM/S**2\n", True),
    ],
)
def test_a_networks_plain_header(header, vertical):
    [record] = records(column(header, A))
    assert (record.dt, record.vertical) == (0.02, vertical)
    assert_allclose(record.acceleration, A / 100)


def test_a_files_name_may_end_in_its_channel():
    found = [records(column("", A), f"C11O.HN{axis}.txt", unit="gal", dt=0.02)[0] for axis in "ENZ"]
    assert [each.vertical for each in found] == [False, False, True]


def test_a_vertical_is_known_with_its_sign_and_an_unknown_one_is_warned_of():
    assert [each.vertical for each in records(asa("/N90E;/N00E;/V;+"))] == [False, False, True]
    assert "which of its 3 components is vertical" in records(asa("/N90E/N00E/ARRIBA"))[0].warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(np.c_[QUIET, -QUIET]).to_csv(index=False),
        pd.DataFrame(np.c_[A, B, C] / 981).to_csv(index=False),
        pd.DataFrame({90: 981 * QUIET, 180: -981 * QUIET}).to_csv(index=False),
        "0.02\n" + "\n".join(map(str, QUIET / 20)),
    ],
    ids=["pandas", "pandas, starting strong", "azimuths", "step"],
)
def test_numbers_that_head_the_columns_are_no_sample(text):
    options = {"unit": "g", "dt": 0.02, "layout": "columns"}
    with pytest.raises(InputError, match="line 1 looks like a header"):
        records(text, **options)
    assert records(text, skip_lines=1, **options)[0].npts == len(text.splitlines()) - 1


def test_a_wave_may_start_at_a_peak_of_one():
    wave = np.cos(np.arange(200) / 5) * np.exp(-np.arange(200) / 80)
    assert records(timed("t,acc (m/s2)", wave))[0].acceleration[0] == 1


def test_a_strain_is_no_record_whatever_unit_is_given():
    text = timed("Time (s),Top (gal),Shear strain,Base (gal)", A, C, B)
    with pytest.raises(InputError, match=r"strain' is no acceleration.*'component'"):
        records(text, unit="gal")
    assert_allclose(records(text, component=3)[0].acceleration, B / 100)


@pytest.mark.parametrize("heading", ["Stress Ratio", "ShearStrain (%)", "PorePressure (kPa)", "応力比"])
def test_nor_is_one_that_stands_alone(heading):
    with pytest.raises(InputError, match="no acceleration"):
        records(timed(f"Time,{heading}", A), unit="g")


def test_an_acceleration_may_be_named_after_its_analysis():
    assert len(records(timed("Time (s),Total stress,Effective stress", A, B), unit="gal")) == 2


@pytest.mark.parametrize("line", ["Tasa de muestreo: 5 mseg", "Intervalo de muestreo: 0.01 Muestras: 203"])
def test_a_spanish_step_is_taken_for_no_rate(line):
    with pytest.raises(InputError, match="does not state its time step"):
        records(column(line, A), unit="gal")


@pytest.mark.parametrize("header", ["", "time(s),acc(gal)," * 3 + "\n"])
def test_the_last_row_of_several_pairs_may_be_short(header):
    pairs = np.c_[0.02 * np.arange(len(A)), A].ravel()
    assert len(pairs) % 6
    [record] = records(header + wrapped(pairs, "%10.3f,", 6), unit="gal")
    assert record.dt == 0.02
    assert_allclose(record.acceleration, A / 100)


@pytest.mark.parametrize(
    "headings",
    [
        "Time (s),NS (gal),EW (gal)\nMax,275.3,206.7\nMin,-210.1,-190.2",
        "Time (s),NS (gal),EW (gal)\nMax (gal),275.3,206.7",
        "成分,NS,EW\n単位,gal,gal",
        "成分,NS,EW\n時間(s),(gal),(gal)",
    ],
)
def test_a_least_value_or_a_component_is_no_minute(headings):
    assert [(each.component, each.dt) for each in records(timed(headings, A, B))] == [
        ("NS", 0.02),
        ("EW", 0.02),
    ]


def test_time_may_be_in_minutes_and_a_long_step_is_doubted():
    (found,) = records("Time (min),Acc (gal)\n" + "".join(f"{n / 200},{each}\n" for n, each in enumerate(A)))
    assert found.dt == pytest.approx(0.3)
    assert any("implausible step" in each for each in found.warnings)


def velocity(acceleration):
    return cumulative_trapezoid(acceleration, dx=0.02, initial=0)


@pytest.mark.parametrize(
    "groups",
    [
        "時間(s),加速度時刻歴(gal),,速度時刻歴(cm/s),",
        "時間(s),応答加速度(単位:gal),,応答速度(単位:cm/s),",
        "Time (s),Acceleration (unit: gal),,Velocity (unit: cm/s),",
    ],
)
def test_a_group_of_velocities_is_left_out_however_it_is_worded(groups):
    found = records(timed(f"{groups}\n,NS,EW,NS,EW", A, B, velocity(A), velocity(B)))
    assert_allclose([each.acceleration for each in found], [A / 100, B / 100])


def test_a_velocity_is_seen_beyond_the_next_column():
    found = records(timed("Time (s),a1,a2,b1,b2", A, B, velocity(A), velocity(B)), unit="gal")
    assert [any("integral" in note for note in each.warnings) for each in found] == [False, False, True, True]


def test_a_second_time_is_seen_by_its_values():
    text = timed(
        "Time1 (s),NS (gal),EW (gal),Time2 (s),NS (gal),EW (gal)", A, B, np.arange(len(A)) / 100, B, A
    )
    assert [each.dt for each in records(text)] == [0.02, 0.02, 0.01, 0.01]


@pytest.mark.parametrize(
    ("headings", "doubt"),
    [
        ("時間(s),加速度×10(gal),b(gal)", "multiplier"),
        ("Time (s),Acc (gal) (×10^-1),b (gal)", "multiplier"),
        ("Values x 100\nTime (s),NS,EW", "multiplier"),
        ("Original (g) and scaled (gal)\nTime (s),NS,EW", "names g and gal"),
    ],
)
def test_a_unit_that_may_not_hold_is_told_of(headings, doubt):
    assert doubt in " ".join(records(timed(headings, A, B), unit="gal")[0].warnings)


def test_no_number_passes_for_part_of_a_unit():
    with pytest.raises(InputError, match="unknown unit '10'"):
        conversion("g/10", "m/s^2")


@pytest.mark.parametrize("name", ["Z scaled", "Z方向"])
def test_z_is_vertical_with_a_word_after_it(name):
    assert [each.vertical for each in records(timed(f"Time (s),X (gal),{name} (gal)", A, C))] == [False, True]


def test_but_an_axis_gives_way_to_a_direction():
    found = records(timed("時間(s),X方向(NS)(gal),Y方向(UD)(gal),Z方向(EW)(gal)", A, C, B))
    assert [(each.component, each.vertical) for each in found] == [("NS", False), ("UD", True), ("EW", False)]


@pytest.mark.parametrize(
    "text",
    [
        column("Unit,gal\ndt,0.02\nPGV (cm/s),33.4\nPGA,300.0"),
        timed(",速度基準化した時刻歴\nTime,NS,EW\n(s),(gal),(gal)", A, B),
        timed("Time (s),Acc (gal),wt (rad),Sine (gal)", A, np.arange(len(A)) / 20, B),
    ],
)
def test_peaks_titles_and_working_columns_refuse_nothing(text):
    assert_allclose(records(text, component=1)[0].acceleration, A / 100)


def beside(notes, text, side="left"):
    rows = zip_longest(notes, text.splitlines(), fillvalue="," * notes[0].count(","))
    return "\n".join(",,".join(row if side == "left" else row[::-1]) for row in rows)


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("notes", [["Event,Kobe", "Magnitude,6.9", "Site,JMA"], ["Kobe wave", "from JMA"]])
def test_notes_beside_a_record_take_none_of_its_samples(notes, side):
    text = timed("Time (s),Acc (gal),Vel (cm/s)", A, velocity(A))
    [record] = records(beside(notes, text, side))
    assert_allclose(record.acceleration, A / 100)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (beside(["Event,Kobe", "Site,JMA"], column("Acc (gal)")), "up to line 2, beside 'Site', are taken"),
        (
            column("Acc (gal),", [*(f"{each}," for each in A), "203,points"]),
            "beside 'points', are read as samples",
        ),
        (column(",Acc (gal)\ndt,0.02", [f",{each}" for each in A]), ""),
    ],
)
def test_with_no_time_a_row_beside_a_note_is_in_doubt(text, doubt):
    told = " ".join(each for each in records(text, dt=0.02)[0].warnings if "line" in each.split())
    assert doubt in told
    assert bool(told) == bool(doubt)


def test_a_raised_exponent_that_became_a_digit_is_still_a_multiplier():
    assert "may state a multiplier" in records(timed("Time (s),Acc ×102 (gal)", A))[0].warnings[0]


def test_a_sheet_whose_rows_begin_with_a_name_is_not_passed_over():
    with pd.ExcelWriter(data := io.BytesIO()) as book:
        raw = pd.DataFrame({"Time (s)": 0.02 * np.arange(len(A)), "Acc (gal)": A})
        raw.set_index(pd.Index(["Kobe"] * len(A))).to_excel(book, sheet_name="Scaled")
        raw.to_excel(book, sheet_name="Raw", index=False)
    with pytest.raises(InputError, match="several sheets"):
        records(data.getvalue(), "wave.xlsx")
