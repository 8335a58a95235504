"""Help that lists a command's options under headings."""

from __future__ import annotations

import click

HEADINGS = {
    "Reading the points": (
        "id x y mark keep decimal sheet column obsm planar resolution"
    ),
    "Windows": "window windows feature pixel_size flip_y",
    "Faulty points and patterns": "missing outside duplicates small",
    "Which patterns to test": "select exclude pool_by",
    "The groups": "by within independent weights",
    "The null": "null reference fit fit_option n_sim condition_on_count seed",
    "The curves": (
        "curves summary types correction bandwidth r_min r_max n_r relative at"
    ),
    "Ranking and deciding": "measure ranking alternative procedure alpha storey_lambda",
    "Running": "engine workers scheduler cache",
    "Output": "out keep_curves quiet help",
}


class HeadedCommand(click.Command):
    """A command each of whose options has a place in HEADINGS."""

    def format_options(
        self, ctx: click.Context, formatter: click.HelpFormatter
    ) -> None:
        records = {p.name: p.get_help_record(ctx) for p in self.get_params(ctx)}
        for heading, names in HEADINGS.items():
            rows = [record for name in names.split() if (record := records.get(name))]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
