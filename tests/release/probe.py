"""Runs an installed command, and writes down its options and the variables that it looks up.

    python probe.py OUTPUT.json options|variables COMMAND [ARGUMENT...]

The command is found by its entry point, and its parser by being called, so no private name is needed.
"""

import argparse
import json
import os
import sys
from importlib.metadata import distribution
from pathlib import Path

output, wanted, program, *arguments = sys.argv[1:]
looked_up = set()


def finish(result):
    Path(output).write_text(json.dumps(result, default=str))
    os._exit(0)


def note_variables():
    look_up = type(os.environ).__getitem__

    def noting(environment, name):
        looked_up.add(name)
        return look_up(environment, name)

    type(os.environ).__getitem__ = noting


def argparse_options(parser, *_):
    options = {}
    for action in parser._actions:
        for flag in action.option_strings:
            facts = {"values": 1 if action.nargs is None else action.nargs, "required": action.required}
            options[flag] = facts | {"default": action.default, "choices": list(action.choices or ())}
    finish({program: options})


def typer_options(command, path):
    options = {}
    positions = iter(range(1, 100))
    for parameter in command.params:
        facts = {
            "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
            "required": parameter.required,
            "default": None if parameter.required else getattr(parameter.default, "value", parameter.default),
            "choices": choices_of(parameter),
            "variable": parameter.envvar,
        }
        is_option = parameter.param_type_name == "option"
        names = [*parameter.opts, *parameter.secondary_opts] if is_option else [f"argument {next(positions)}"]
        options |= dict.fromkeys(names, facts)
    for flag in command.context_settings.get("help_option_names", ()):
        options[flag] = {"values": 0, "required": False}
    commands = {path: options}
    for name, subcommand in getattr(command, "commands", {}).items():
        commands |= typer_options(subcommand, f"{path} {name}")
    return commands


def choices_of(parameter):
    choices = parameter.type_descriptor.choices or ()
    return [str(getattr(choice, "value", choice)) for choice in choices]


if wanted == "options":
    import typer

    argparse.ArgumentParser.parse_known_args = argparse_options
    typer.Typer.__call__ = lambda app, *_, **__: finish(typer_options(typer.main.get_command(app), program))
else:
    note_variables()
sys.argv = [program, *arguments]
try:
    if program == "tankline_solver":
        __import__(program).is_compiled()
    else:
        distribution("tankline").entry_points[program].load()()
except SystemExit as end:
    if end.code:
        raise
finish(sorted(looked_up))
