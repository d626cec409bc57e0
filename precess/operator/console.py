"""The terminal view of a running loop."""

import time
from contextlib import closing
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.events import Key, Paste, Resize
from textual.widgets import Footer, RichLog, Static
from textual.worker import get_current_worker

from fsw.events import Event
from precess.inputs.errors import InputError
from precess.inputs.printable import printable
from precess.operator.errors import LinkError, OperatorError
from precess.operator.panels import event_line, status_view
from precess.operator.socket_channel import SocketChannel
from precess.operator.status import Status
from precess.operator.words import USAGE, command_from_words

_REFRESH_S = 0.2  # quick enough for the eye, and light on a slow line
_PROMPTS = {
    "s": "slew",
    "k": "track",
    "g": "set",
    "i": "inject",
    "c": "clear",
    "t": "restore",
    "r": "resume",
    "x": "stop",
}


class _Events(RichLog):
    def on_resize(self, event: Resize) -> None:
        """The prompt and the banner take their room from it. The latest events stay in view."""
        self.scroll_end(animate=False)


class Console(App[None]):
    """It outlives a run: when the next one opens the same socket, it shows that."""

    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    CSS = """
    #status { padding: 0 1; }
    #status.stale { text-opacity: 40%; }
    #events { border-top: solid $primary; padding: 0 1; background: $background; }
    #events { scrollbar-size-vertical: 1; }
    #link { background: $error; text-style: bold; padding: 0 1; }
    #answer { padding: 0 1; }
    #prompt { display: none; border: round $primary; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f,ctrl+f", "send('safe')", "SAFE"),
        *(Binding(key, f"prompt('{verb}')", verb) for key, verb in _PROMPTS.items()),
        Binding("q", "quit", "quit"),
    ]

    def __init__(self, socket: Path | None) -> None:
        super().__init__()
        self._socket = socket
        self._typed: str | None = None  # while the prompt is open

    def compose(self) -> ComposeResult:
        yield Static("connecting", id="link")
        yield Static(id="status")
        yield _Events(id="events", max_lines=1000, wrap=True, min_width=40)
        yield Static(id="answer")
        yield Static(id="prompt")
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.query_one(RichLog).border_title = "events"
        self._follow()

    def on_key(self, event: Key) -> None:
        """Every key is dealt with here or by a binding, in the order typed. An `Input` has a queue
        of its own, and would swallow an `f` that a slow line delivers together with Enter."""
        if self._typed is None or event.key == "ctrl+f":
            return
        event.prevent_default()
        if event.key == "enter":
            self.action_send(self._typed)
        elif event.key == "escape":
            self._show_prompt(None)
        elif event.key == "backspace":
            self._show_prompt(self._typed[:-1])
        elif event.is_printable:
            self._show_prompt(f"{self._typed}{event.character}")

    def on_paste(self, event: Paste) -> None:
        if self._typed is not None:
            self._show_prompt(self._typed + printable(event.text))

    def action_prompt(self, verb: str) -> None:
        prompt = self.query_one("#prompt")
        prompt.border_title = Text(USAGE[verb])
        prompt.border_subtitle = "Enter sends, Esc cancels, Ctrl+F is SAFE"
        self._show_prompt(f"{verb} ")

    def action_send(self, line: str) -> None:
        self._show_prompt(None)
        self._send(line.strip())

    def _show_prompt(self, typed: str | None) -> None:
        self._typed = typed
        prompt = self.query_one("#prompt", Static)
        prompt.update(Text.assemble(typed or "", (" ", "reverse")))
        prompt.display = typed is not None
        self.query_one(Footer).display = typed is None

    @work(thread=True)
    def _send(self, line: str) -> None:
        """On a connection of its own, so that `safe` waits behind nothing."""
        try:
            command = command_from_words(line.split())
            with closing(SocketChannel(self._socket)) as channel:
                answer = Text(f"{line}: {channel.send(command)}", "green")
        except (InputError, OperatorError) as error:
            answer = Text(printable(f"{line}: {error}"), "bold red")
        self.call_from_thread(self.query_one("#answer", Static).update, answer)

    @work(thread=True)
    def _follow(self) -> None:
        worker = get_current_worker()
        while not worker.is_cancelled:
            first = True
            try:
                with closing(SocketChannel(self._socket)) as channel:
                    while not worker.is_cancelled:
                        self.call_from_thread(self._show, *channel.look(), first)
                        first = False
                        time.sleep(_REFRESH_S)
            except (InputError, LinkError) as error:
                self.call_from_thread(self._show_link, str(error))
                if not first:  # it may say why the run ended, and the banner will soon change
                    last_word = Text(printable(str(error)), "bold")
                    self.call_from_thread(self.query_one(RichLog).write, last_word)
                time.sleep(_REFRESH_S)

    def _show(self, status: Status, events: list[Event], first: bool) -> None:
        self._show_link("")
        self.query_one("#status", Static).update(status_view(status))
        log = self.query_one(RichLog)
        if first:
            log.clear()
        for event in events[-100:]:  # a flood must not slow the keys
            log.write(event_line(event))

    def _show_link(self, trouble: str) -> None:
        banner = self.query_one("#link", Static)
        banner.display = bool(trouble)
        banner.update(Text(f"NO DATA: {trouble}"))
        self.query_one("#status").set_class(bool(trouble), "stale")
