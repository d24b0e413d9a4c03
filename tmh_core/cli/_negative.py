"""Arguments that start with a minus sign."""

from __future__ import annotations

import itertools
import re
from typing import Any

from typer.core import TyperCommand, TyperOption

_OPTION = re.compile(r"-(?!\.?\d).+")


class TakesNegatives(TyperCommand):
    """A command to which -7 and -33.9,151.2 are arguments, while a misspelt option is still refused."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        value_counts = {
            name: option.nargs
            for option in self.params
            if isinstance(option, TyperOption) and not (option.is_flag or option.count)
            for name in option.opts
        }
        options: list[str] = []
        arguments: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                arguments += words
            elif _OPTION.match(word):
                values = list(itertools.islice(words, value_counts.get(word, 0)))
                options += [word, *values]
                if len(values) < value_counts.get(word, 0):
                    return super().parse_args(ctx, options)  # which says that a value is missing
            else:
                arguments.append(word)
        return super().parse_args(ctx, [*options, "--", *arguments] if arguments else options)
