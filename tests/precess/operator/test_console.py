import asyncio
import time

from linked_loop import linked_loop

from fsw.events import Event
from precess.operator.console import Console


def screen_text(console):
    return "\n".join(strip.text for strip in console.screen._compositor.render_strips())


async def see(console, words):
    give_up = time.monotonic() + 60
    while words not in screen_text(console):
        assert time.monotonic() < give_up, f"no {words!r} in\n{screen_text(console)}"
        await asyncio.sleep(0.05)


async def type_line(pilot, key, line):
    await pilot.press(key)
    pilot.app.query_one("#prompt").insert_text_at_cursor(line)
    await pilot.press("enter")


def test_an_operator_slews_injects_and_goes_safe_on_a_small_terminal():
    async def sit_down():
        with linked_loop() as loop, loop.flying():
            console = Console(loop.path)
            async with console.run_test(size=(80, 24)) as pilot:
                for words in ("ACTIVE", "singularity", "0 skipped", "f SAFE"):
                    await see(console, words)
                await type_line(pilot, "s", "-3 0 1,5")
                await see(console, "took effect")
                await see(console, "-3.00")
                await type_line(pilot, "i", "gimbal2 silent")
                for words in ("DEGRADED", "silent, off"):
                    await see(console, words)
                await type_line(pilot, "r", "")
                await see(console, "resume: not in safe mode")

                loop.session.happened(Event(0.0, "info", "note", "", "[bold]text\x1b[2J"))
                await see(console, "[bold]text [2J")

                await pilot.press("i", "f", "q")  # letters, while the prompt is open
                await see(console, "inject fq")
                assert loop.session.flight.modes.mode == "degraded"
                await pilot.press("ctrl+f")
                await see(console, "SAFE  commanded")

                loop.link._server.kill()
                await see(console, "NO DATA")

    asyncio.run(sit_down())
