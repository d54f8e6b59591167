from pathlib import Path


def test_the_figures_and_the_picture(cli):
    lines = cli("sparsity", "applied:bratu", "--nf", 900, "--shuffle").stdout.splitlines()
    entries, per_row, _, colours, cost = lines[3].split()
    assert (entries, per_row) == ("4,380", "4.9") and 3 <= int(colours) <= 5 and int(cost) < 100
    assert lines[-1].startswith("└") and max(map(len, lines)) <= 80


def test_pictures_in_files(cli):
    cli("sparsity", "chained-rosenbrock", "--nf", 4, "--output", "band.txt")
    assert Path("band.txt").read_text("utf-8").splitlines()[1:3] == ["│██▄ │", "│ ▀██│"]
    cli("sparsity", 1, "--nf", 40, "--output", "band.png")
    assert Path("band.png").read_bytes().startswith(b"\x89PNG")


def test_a_dense_hessian_is_said_to_be_so(cli):
    assert "dense" in cli("sparsity", "logistic-regression").stdout
