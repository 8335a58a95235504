"""The commands that need no data and no R."""

from __future__ import annotations

from pathlib import Path

import click

from cmmc_r.aliases import ProcedureName
from cmmc_r.cli import options
from cmmc_r.inference import planning
from cmmc_r.inference.fwer import exact_fwer, procedure_fwer, simulated_fwer
from cmmc_r.inference.procedures import find_procedure

n_option = click.option("--n", "--n-sim", "n", default=2500, help="Null curves.")
m_option = click.option("--m", default=10, help="Test patterns.")


@click.command()
@n_option
@m_option
@click.option(
    "--m0", type=int, help="True nulls, with the largest p-values.  [default: m]"
)
@options.procedure("hochberg")
@click.option("--m0-hat", type=float, help="A fixed count in place of m or Storey's.")
@options.several(
    "--thresholds",
    int,
    None,
    "Whole-number thresholds, not a procedure's.",
    distinct=False,
)
@click.option("--plot/--no-plot", default=True, help="Draw the paper's first figure.")
@options.out("cmmc-fwer", "The folder for the figure.")
def fwer(
    n: int,
    m: int,
    m0: int | None,
    procedure: ProcedureName,
    alpha: float,
    m0_hat: float | None,
    thresholds: list[int] | None,
    plot: bool,
    out: Path,
) -> None:
    """Print the exact FWER of a procedure, or of any thresholds."""
    chosen = find_procedure(procedure)
    heading = f"{chosen.title}, alpha = {alpha:g}, n = {n}, m = {m}, m0 = {m0 or m}"
    if thresholds is None and chosen.adaptive and m0_hat is None:
        rate, se = simulated_fwer(n, m, m0, alpha, procedure)
        click.echo(f"{heading}\nFWER = {rate:.4f} (simulated; standard error {se:.4f})")
    else:
        if thresholds is None:
            exact = procedure_fwer(n, m, m0, alpha, procedure, m0_hat=m0_hat)
        else:
            exact = exact_fwer(n, thresholds)
            heading = f"n = {n}, thresholds {', '.join(map(str, thresholds))}"
        fraction = f" = {exact}" if exact.denominator < 10**40 else ""
        click.echo(f"{heading}\nFWER = {float(exact):.8f}{fraction}")
    if plot:
        from cmmc_r.paper.reproduction import Output
        from cmmc_r.power.figures import fwer_figure

        (file_name,) = Output({"fwer": fwer_figure()}).save(out)
        click.echo(f"Drew {out / file_name}")


@click.command()
@m_option
@options.procedure("storey")
@n_option
def plan(m: int, procedure: ProcedureName, alpha: float, n: int) -> None:
    """Say how many null patterns m tests need."""
    advice = planning.plan(m, alpha, procedure, n)
    se = advice.attained_level_se
    method = f"simulated; standard error {se:.4f}" if se else "exact"
    if not se and find_procedure(procedure).adaptive:
        method = "simulated"
    click.echo(
        f"{find_procedure(procedure).title}, m = {m}, alpha = {alpha:g}\n"
        f"One lone novelty can be rejected from n = {advice.min_n}.\n"
        f"Nothing at all can be rejected below n = {advice.min_n_any}.\n"
        f"With n = {n} and every null true, the level attained is "
        f"{advice.attained_level:.{4 if se else 7}f} ({method}).\n"
        "Nearby n that waste none of the first threshold: "
        f"{', '.join(map(str, advice.efficient_n))}."
    )
