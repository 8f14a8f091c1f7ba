import pytest

from osculate.errors import InputError
from osculate.formats.atmosphere_table import read_atmosphere_table


@pytest.mark.parametrize(
    "text",
    [
        "altitude_m,density_kg_m3\n0,1.25\n1500,0.5\n",
        '\ufeffMean, by day\r\n\r\nT,"Density (kg/m³)",ALTITUDE [km]\r\n1,1.25,0\r\n# aloft\r\n2,5e-1,1.5\r\n,,',
        "Altitude (km);rho kg m-3\n0;1,25\n1,5;0,5",
        "height_m\tdensity_g_cm3\n1500\t5e-4\n0\t1.25e-3",
        "  altitude_m   density_kg_m3\n     0   1.25\n  1500   0.5 ",
    ],
)
def test_a_table_as_people_save_it(text):
    assert read_atmosphere_table(text) == ([0, 1500], [1.25, 0.5])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,1\n9,0.5\n5,0.7\n20,0.1", "line 4: the altitude is out of order"),
        ("0,1\n9,n/a", "line 3: the density is 'n/a'"),
        ("0,1\n9,0", "line 3: the density must be positive"),
        ("0,1\n9,0,5", "line 3: the row has 3 fields"),
        ('0,1\n"1,000",0.5', "decimals or thousands"),
        ("0,1", "two rows"),
    ],
)
def test_a_fault_is_named_by_line(rows, words):
    with pytest.raises(InputError, match=words):
        read_atmosphere_table(f"altitude_m,density_kg_m3\n{rows}")


def test_a_column_without_its_unit_is_not_guessed_at():
    with pytest.raises(InputError, match="altitude_m"):
        read_atmosphere_table("altitude,density\n0,1\n9,0.5")
