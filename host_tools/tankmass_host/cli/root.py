"""What every command's help and usage errors get from the group above them."""

import re
from itertools import pairwise
from typing import Any

import typer
from typer.core import TyperGroup

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")


class RootGroup(TyperGroup):
    def get_command(self, ctx: Any, cmd_name: str) -> Any:  # noqa: ANN401
        command = super().get_command(ctx, cmd_name)
        # A list of commands would cut a long summary off.
        for each in (command, *getattr(command, "commands", {}).values()):
            if each and each.help:
                each.short_help = " ".join(each.help.partition("\n\n")[0].split())
        return command

    def invoke(self, ctx: Any) -> Any:  # noqa: ANN401
        words = [part for word in ctx.args for part in word.split("=", 1)]
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            for option, value in pairwise(words):
                if error.param and option in error.param.opts and _DECIMAL_COMMA.fullmatch(value):
                    error.message = f"{value} has a comma: write a decimal point, and no separators"
            raise
