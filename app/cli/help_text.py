"""A command's help at two lengths: its usual flags, and all of them."""

import argparse
import textwrap
from collections.abc import Collection, Mapping
from typing import Any

_HELP_COLUMN = 30
"""Nearly every flag fits before this column, and so shares a line with its help."""


def formatter(prog: str) -> argparse.HelpFormatter:
    """Descriptions keep their lines."""
    return argparse.RawDescriptionHelpFormatter(prog, max_help_position=_HELP_COLUMN)


class Show(argparse.Action):
    """Prints `const()` and exits. argparse's own actions would hide a failure to write."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(self.const(), end="")
        parser.exit()


def short_help(
    parser: argparse.ArgumentParser,
    topics: Mapping[Any, list[argparse.Action]],
    usual: Collection[str],
    unmentioned: Collection[str],
) -> str:
    """Explain the `usual` flags, and name the others, unless their topic is `unmentioned`."""
    page = formatter(parser.prog)
    page.add_usage(parser.usage, [], [])
    page.add_text(parser.description)
    others = ["--help-all explains every flag. Among the others are"]
    for group, members in topics.items():
        actions = [action for action in members if action.help != argparse.SUPPRESS]
        shown = [a for a in actions if all(flag in usual for flag in a.option_strings)]
        if shown:
            page.start_section(group.title)
            page.add_text(group.description)
            page.add_arguments(shown)
            page.end_section()
        names = [action.option_strings[0] for action in actions if action not in shown]
        if names and group.title not in unmentioned:
            line = f"  {group.title}: {' '.join(names)}"
            others += textwrap.wrap(line, 78, subsequent_indent=" " * 6, break_on_hyphens=False)
    page.add_text("\n".join(others))
    page.add_text(parser.epilog)
    return page.format_help()
