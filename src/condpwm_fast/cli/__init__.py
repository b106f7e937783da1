"""The `condpwm` command. Every exit code is decided here."""

import gc
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import click

from .._version import __version__
from ..errors import CondpwmError, CondpwmWarning, OptionError
from ..messages import listeners
from .shared.console import notes, report, say, show_warning, warned

SECTIONS = {
    "Find sites": ("scan", "table", "scores", "batch"),
    "Explore a genome": ("clusters", "variants", "plot"),
    "Learn from peaks or known sites": ("enrich", "partners", "train", "evaluate"),
    "Inspect a model": ("show", "threshold"),
}
COMMANDS = tuple(name for names in SECTIONS.values() for name in names)
# What terminals and cluster schedulers send to end a job.
STOP_SIGNALS = (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)


class _Commands(click.Group):
    """Imports only the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in SECTIONS.items():
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{name:9}", each.get_short_help_str(80)) for name, each in commands.items() if each]
                )

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # the reader has all that it wants; click would exit with 1
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            notes.clear()
            return 0


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from ..runtime import choose_kernel

        click.echo(f"condpwm {__version__} (kernel: {choose_kernel()})")
        ctx.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--version", is_flag=True, is_eager=True, expose_value=False, callback=_print_version,
    help="Print the version and the kernel in use.",
)  # fmt: skip
def cli() -> None:
    """Find transcription-factor sites exactly, and model a site by the partner beside it.

    \b
    condpwm scan genome.fa -o sites.bed      Dorsal sites, with the built-in model
    condpwm scan genome.fa -m jaspar.meme    any motifs, in one pass
    condpwm COMMAND --help                   each command's options and examples

    Data goes to standard output, and all else to standard error. The exit code is 1 for bad input or
    I/O, 2 for usage and 130 for an interrupt.
    """


def _terminate(number: int, _: object) -> NoReturn:
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # a closing terminal sends two, and the second would stop the clean-up
    sys.exit(128 + number)  # unwinds, so that unfinished files are removed


def main() -> NoReturn:
    for number in STOP_SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:  # what nohup ignores stays ignored
            signal.signal(number, _terminate)
    # Free-threaded Python warns that our extension turns the GIL on, which is nothing to a command's user.
    warnings.filterwarnings("ignore", "The global interpreter lock", RuntimeWarning)
    from .. import _scan

    _scan.keep_freed_memory()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would spin as NumPy loads, and get no work
    gc.set_threshold(20_000)  # reading a library makes many objects and no garbage
    warned.clear()
    warnings.simplefilter("always", CondpwmWarning)
    warnings.showwarning = lambda message, *_, **__: show_warning(str(message))
    try:
        code = cli.main(prog_name="condpwm", standalone_mode=False) or 0
        report()
    except click.ClickException as error:
        error.show()
        code = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        code = 130
    except CondpwmError as error:
        say(f"condpwm: error: {error}")
        code = 2 if isinstance(error, OptionError) else 1
    except OSError as error:  # of click's own output, such as the help
        say(f"condpwm: error: {error.filename or 'cannot write standard output'}: {error.strerror or error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it exits
        code = 1
    except MemoryError:
        say("condpwm: error: out of memory; use a stricter threshold, fewer motifs or fewer threads")
        code = 1
    notes.clear()
    listeners.clear()
    gc.freeze()  # spares the collector a last walk through every module
    sys.exit(code)
