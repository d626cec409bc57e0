import asyncio
import time

from linked_loop import linked_loop
from textual.events import Key

from fsw.events import Event
from precess.operator.console import Console


def screen_text(console):
    return "\n".join(strip.text for strip in console.screen._compositor.render_strips())


async def see(console, words):
    give_up = time.monotonic() + 60
    while words not in screen_text(console):
        assert time.monotonic() < give_up, f"no {words!r} in\n{screen_text(console)}"
        await asyncio.sleep(0.05)


def press(console, *keys):
    """All at once, as a slow line delivers them. The pilot would wait a second after each."""
    for key in keys:
        console.post_message(Key(key, key if len(key) == 1 else None))


def test_an_operator_slews_injects_and_goes_safe_on_a_small_terminal():
    async def sit_down():
        with linked_loop() as loop, loop.flying():
            console = Console(loop.path)
            async with console.run_test(size=(80, 24)):
                for words in ("ACTIVE", "target", "singularity", "0 skipped", "f SAFE"):
                    await see(console, words)
                press(console, *"s-3 0 1,5x", "backspace", "enter")
                await see(console, "took effect")
                await see(console, "-3.00")
                press(console, *"igimbal2 silent", "enter")
                for words in ("DEGRADED", "silent, off"):
                    await see(console, words)
                press(console, "r", "enter")
                await see(console, "resume: not in safe mode")

                loop.session.record.happened(Event(0.0, "info", "note", "", "[bold]text\x1b[2J"))
                await see(console, "[bold]text [2J")

                press(console, "i", "f", "q")  # letters, while the prompt is open
                await see(console, "inject fq")
                assert loop.session.flight.modes.mode == "degraded"
                press(console, "ctrl+f")
                await see(console, "SAFE  commanded")

                press(console, "r", "enter")
                await see(console, "DEGRADED")
                press(console, *"s0 0 0", "enter", "f")
                await see(console, "SAFE  commanded")

                loop.link._server.end()
                await see(console, "NO DATA")

    asyncio.run(sit_down())
