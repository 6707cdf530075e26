"""One table, written in many ways, is always the same table, or is refused with the cause."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.readers import formats, tables

WAVELENGTH, ALPHA = [400.5, 800, 1000, 1100], [95200, 850, 64, 3.5]
ROWS = "400.5,95200\n800,850\n1000,64\n1100,3.5\n"
HEADER = "wavelength (nm),alpha (1/cm)\n"
CLEAN = HEADER + ROWS
SPACED = ROWS.replace(",", "  ")


def assert_is_the_table(optics):
    np.testing.assert_allclose([optics.wavelength, optics.absorption], [WAVELENGTH, ALPHA], 1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "Silicon, 300 K\nSample 3, run 2\n\n" + CLEAN + "\nend of data\nJsc: 36.5\n",
        "wavelength,alpha\nnm,1/cm\n" + ROWS,
        "wavelength,alpha\n(nm),[cm^-1]\nfirst run,as grown\n" + ROWS,
        "Energy,Extinction\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",,\n") + ",,,\n,,,\n",
        CLEAN.replace("800,850\n", "\n# 700,1900\n800,850 # checked\n-,-\n  \n"),
        "# wavelength [nm]   alpha [1/cm]\n" + SPACED,
        "% wavelength nm alpha cm-1\n" + SPACED,
        "# wavelength in nm, alpha in 1/cm\n" + SPACED,
        "lambda/nm\talpha/cm-1\n-----\t-----\n400.5\t\t95200\n800\t850\n1000\t\t64\n1100 \t3.5\n",
        'wavelength (nm),alpha (1/cm)\n"400,5",95200\n800,850\n1000,64\n1100,"3,5"\n',
        "λ (nm);α (cm⁻¹)\n400,5;95\u202f200\n800;850\n1\xa0000;64\n1 100;3,5\n",
        "λ (nm);α (cm⁻¹)\n400,5;95.200,0\n800;850\n1.000;64\n1.100;3,5\n",
        "name,alpha (1/cm),,wl (nm)\nSi,95200,,400.5\nSi,850,,800\nSi,64,,1000\nSi,3.5,,1100\n",
        HEADER + "４００.５,9.52D+04\n800,8.5E+2\n1000,64.\n+1100,.35e1\n",
        "```csv\n" + CLEAN + "```\n",
        "4\n" + CLEAN,
    ],
)
def test_layouts(write, text):
    assert_is_the_table(sc.read_optics(write(text)))


@given(
    separator=st.sampled_from([";", "\t", " ", "|", ",", ", "]),
    comma=st.booleans(),
    quote=st.booleans(),
    order=st.permutations(range(3)),
    falling=st.booleans(),
    case=st.sampled_from([str, str.upper, str.lower]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], ["Mesuré le 3 mai", ""], ["# 1 2 3"]]),
    alpha=st.lists(st.floats(1e-9, 1e6), min_size=4, max_size=4),
)
def test_any_way_of_saving_keeps_every_digit(
    tmp_path_factory,
    separator,
    comma,
    quote,
    order,
    falling,
    case,
    line_end,
    encoding,
    title,
    alpha,
):
    mark = "," if comma and (quote or "," not in separator) else "."
    numbers = [
        [repr(float(value)).replace(".", mark) for value in row]
        for row in zip(WAVELENGTH, alpha, range(4), strict=True)
    ]
    header = [case(name) for name in ("Lambda(nm)", "Absorption[1/cm]", "Numéro")]
    rows = [header, *numbers[:: -1 if falling else 1]]
    lines = [separator.join(f'"{row[i]}"' if quote else row[i] for i in order) for row in rows]
    path = tmp_path_factory.mktemp("saved") / "table.txt"
    path.write_bytes(line_end.join(title + lines).encode(encoding))
    optics = sc.read_optics(path)
    assert (optics.wavelength.tolist(), optics.absorption.tolist()) == (WAVELENGTH, alpha)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("400.5", "about 400.5"), "line 2: 'about 400.5' is not a number"),
        (CLEAN.replace("850", "85O"), "line 3: '85O' is not a number"),
        (CLEAN.replace("3.5", "(3.5)"), r"line 5: '\(3.5\)' is not a number"),
        (CLEAN.replace("64", "10³"), "line 4: '10³' is not a number"),
        (CLEAN.replace("1000,", "lamp changed\n1000,"), "line 4 .'lamp changed'. is not a row"),
        (CLEAN.replace("3.5", "3,5"), "names 2 columns, but line 5 has 3"),
        ("wl,k\n0,4,0,3\n0,5,0,1\n", "names 2 columns, but line 2 has 4"),
        (CLEAN.replace("850", "-850"), "line 3: the alpha must be .* 0 or more"),
        (CLEAN + "800,900\n", "lines 3 and 6 give different values"),
        (
            CLEAN.replace("1000", "1.000").replace("1100", "1.100"),
            "a hundredfold between lines [34] and [34]",
        ),
        (CLEAN + CLEAN, "2 tables, from lines 2, 7.*table=1"),
        ("wl (nm)\tk\n900\t1,234\n1,000\t1\n", "decimals or thousands.*decimal="),
        ("wl(nm) n k\n400 5 0.3\n500 0.1\n600 4 0.02\n", "line 3 has a different number of cells"),
        ("wl (nm),k,k\n400,1,2\n500,3,1\n", "could each be the k.*columns="),
        ("wl (nm),alpha (a.u.)\n" + ROWS, "'a.u.' in column 2 .* is not known"),
        ("wl (nm),alpha (10^4 cm-1)\n" + ROWS, "is not known"),
        ("wl (nm),log alpha\n" + ROWS, "not those of an optical table"),
        ("V (V),I (A)\n" + ROWS, "holds an I–V curve, not an optical table"),
        ("Wavelength, µm,n,k\n.4,5,.3\n.8,3,.005\n", "names 4 columns, but line 2 has 3"),
        ("wl (nm),absorption depth\n" + ROWS, "not those of an optical table"),
        ("", "no table of numbers"),
        (HEADER, "no table of numbers"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(write, text, message):
    with pytest.raises(sc.InputError, match=f"table.csv: .*({message})"):
        sc.read_optics(write(text))


@pytest.mark.parametrize("gap", ["", "NaN", "n/a", "#N/A", "#DIV/0!", "inf"])
@pytest.mark.parametrize("row", ["300,{}\n", "{},1e6\n"])
def test_a_row_with_a_gap_is_left_out_aloud(write, gap, row):
    with pytest.warns(sc.ValidityWarning, match="1 of 5 rows were left out.* line 2"):
        assert_is_the_table(sc.read_optics(write(HEADER + row.format(gap) + ROWS)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "mean,24029\n", "line 6 .* was left out"),
        (HEADER + "800,850\n400.5,95200\n1000,64\n1100,3.5\n", "out of order at line 3"),
        (CLEAN + "\nfoo,bar,baz\n\nmore\ntext\n1,2,3\n4,5,6\n7,8,9\n", "lines 11 to 13 were left"),
    ],
)
def test_what_is_passed_over_is_reported(write, text, message):
    with pytest.warns(sc.ValidityWarning, match=message):
        assert_is_the_table(sc.read_optics(write(text)))


def test_options_settle_what_the_file_leaves_open(write):
    grouped = write(CLEAN.replace(",", "\t").replace("1000", "1,000").replace("95200", "95,200"))
    assert_is_the_table(sc.read_optics(grouped, decimal="."))
    assert_is_the_table(sc.read_optics(write(HEADER + "1,2\n3,4\n" + CLEAN), table=2))
    wide = write("a,b,c\n" + ROWS.replace(",", ",7,"))
    assert_is_the_table(sc.read_optics(wide, columns="wavelength (nm), -, alpha (1/cm)"))
    assert_is_the_table(sc.read_optics(wide, columns=["3=alpha (1/cm)", "1=wavelength"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "wavelength, alhpa"}, "Did you mean 'alpha'"),
        ({"columns": "3=k"}, "the table has 2"),
        ({"columns": 3}, "columns must be text"),
        ({"decimal": ";"}, "decimal must be"),
        ({"table": 0}, "table must be"),
        ({"table": 2}, "no table 2"),
        ({"sheet": "a"}, "not a workbook"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(sc.InputError, match=message):
        sc.read_optics(write(CLEAN), **options)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Si")
    for row in (["Silicon", 300], [], [None, "λ (nm)", "α (1/cm)"]):
        sheet.append(row)
    for row in zip(WAVELENGTH, ALPHA, strict=True):
        sheet.append([None, *row])
    book.save(path)
    assert_is_the_table(sc.read_optics(path))

    book.copy_worksheet(sheet)["C5"] = 900
    book.save(path)
    with pytest.raises(sc.InputError, match='sheet="Si"'):
        sc.read_optics(path)
    assert_is_the_table(sc.read_optics(path, sheet="Si"))
    assert sc.read_optics(path, sheet=3).alpha(800) == 900
    with pytest.raises(sc.InputError, match="no sheet 'Ge'"):
        sc.read_optics(path, sheet="Ge")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(sc.InputError, match="cannot be opened as a workbook"):
        sc.read_optics(path)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_long_tables_keep_their_values_and_line_numbers(write, separator, mark):
    rows = [f"{300 + i / 8}{separator}{i}".replace(".", mark) for i in range(7000)]
    header = HEADER.replace(",", separator)
    optics = sc.read_optics(write(header + "\n".join(rows)))
    assert optics.absorption.tolist() == list(range(7000))
    assert optics.wavelength[-1] == 1174.875
    rows[2500], rows[5000] = "", f"925{separator}-1"
    with pytest.raises(sc.InputError, match="line 5002: "):
        sc.read_optics(write(header + "\n".join(rows)))


def test_limits(write):
    with pytest.raises(sc.InputError, match="limit of 5,000,000 lines"):
        sc.read_optics(write(b"\n" * (tables.MOST_LINES + 2)))
    with pytest.raises(sc.InputError, match="limit of 1,000 columns"):
        sc.read_optics(write(("1," * 1001 + "\n") * 2))
    with pytest.raises(sc.InputError, match="limit of 50,000 characters"):
        sc.read_optics(write("1," * 30_000))
    path = write(CLEAN)
    with path.open("ab") as file:
        file.truncate(formats.MOST_BYTES + 1)
    with pytest.raises(sc.InputError, match="limit of 200 MB"):
        sc.read_optics(path)
    path.unlink()


@given(
    st.lists(
        st.lists(st.sampled_from([*'12,;.\t"#-e( ', "800", "wl", "k", "nm", "1e999"]), max_size=7),
        max_size=7,
    )
)
def test_rubbish_never_gives_a_traceback(tmp_path_factory, lines):
    path = tmp_path_factory.mktemp("rubbish") / "table.txt"
    path.write_text("wl,k\n700,1\n" + "\n".join(map("".join, lines)), encoding="utf-8")
    try:
        with collected_warnings():
            assert sc.read_optics(path).alpha(700) == pytest.approx(4 * np.pi / 700e-7)
    except sc.InputError as error:
        assert "table.txt" in str(error)
