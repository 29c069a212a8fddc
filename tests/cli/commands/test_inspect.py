import pytest


@pytest.fixture
def inspect(tmp_path, run):
    def inspected(text, *options):
        (tmp_path / "data.csv").write_text(text)
        return run("inspect", tmp_path / "data.csv", *options)

    return inspected


def test_what_is_seen_and_assumed(inspect):
    done = inspect("Title\nJahr;Alter;Deaths;Population\n2000;0;1;8\n2000;1+;3;8\n")
    assert (done.code, done.err) == (0, "")
    for part in (
        "parted by ';'; header on line 2",
        "time = Jahr",
        "people counted on a day that is not stated",
        "ages 0 to 1+",
        "0.375",
        "--counted",
        "without further options",
    ):
        assert part in done.out


def test_every_option_that_is_still_needed(inspect):
    text = "year;sex;age;y\n2000;1;0;1.234\n2000;1;1;x\n2000;2;0;1.234\n2000;2;1;1\n"
    needed = inspect(text).out.partition("Still needed")[2]
    assert all(flag in needed for flag in ("--decimal", "--missing", "--sex", "--scale"))
    done = inspect(text, "--decimal", ".", "--missing", "x", "--sex", "1")
    assert "year 2000, age 0: value 1.234" in done.out
    assert "--decimal" not in done.out


@pytest.mark.parametrize("text", ["", "<html></html>", "year,age,mx\n2000,0,0,5,1\n2000,1,0\n"])
def test_what_no_option_mends_is_an_error(text, inspect):
    done = inspect(text)
    assert (done.code, done.err.count("\n")) == (2, 1)
