"""Sorts a command's options under headings in its --help."""

from typing import Any

from typer.core import TyperCommand

GROUPS = {
    "What to predict": "--owner --target --task --positive",
    "The table of values": "--coalition-column --value-column --spelling --member-separator "
    "--order --missing",
    "Training and scoring": "--model --scoring --cv --test --group --time --scored-on --no-noise",
    "Who is paid, and by which rules": "--players --coalition --on-decrease --floor --empty-value "
    "--lower-is-better --value-range --metric",
    "Doing fewer valuations": "--dry-run --budget --precision --time-limit --provisional "
    "--assume --seed",
    "What to print": "--json --explain --audit --compare",
    "Files to write": "--report --full-provenance --output --plot --deliver --deliver-tolerance",
    "Running the valuations": "--jobs --timeout --retries --recheck --progress",
    "The cache": "--cache --no-cache --key --depends --ignore-file",
    "Reading columns and rows": "--kind --categorical --ignore --na --not-na --date-order "
    "--columns --hidden-rows --keep-totals",
    "Reading files": "--separator --decimal --encoding --sheet",
}
"""The flags under each heading, in the order in which they are shown."""


class GroupedCommand(TyperCommand):
    """A command whose --help lists its options in `GROUPS`, and any others last.

    Typer has groups of its own, but only with Rich, which would take users' text for markup.
    """

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the sections of --help that list the arguments and the options."""
        arguments, options = [], {}
        for parameter in self.get_params(ctx):
            if entry := parameter.get_help_record(ctx):
                if parameter.param_type_name == "argument":
                    arguments.append(entry)
                else:
                    options[parameter.opts[0]] = entry
        sections = {"Arguments": arguments}
        for heading, flags in GROUPS.items():
            sections[heading] = [options.pop(flag) for flag in flags.split() if flag in options]
        for heading, entries in [*sections.items(), ("Other options", list(options.values()))]:
            if entries:
                with formatter.section(heading):
                    formatter.write_dl(entries)
