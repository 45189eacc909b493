"""A live class of 200 plays ten rounds on 127.0.0.1, and its server is killed in the fifth.

It fails if an accepted report is missing from the record. The peer is the same web framework with
no game and no store: it wakes the same 200 students with a counter.
"""

import asyncio
import csv
import json
import random
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

import elfenv

STUDENTS, ROUNDS, KILLED_IN = 200, 10, 5
MOST_SECONDS, MOST_TRIES = 600, 1_000
GAME = {"mechanism": "fpl-elf", "rounds": ROUNDS, "size": 3, "bots": 0, "bot": "honest"}
PEER = """
import asyncio, socket, uvicorn
from starlette.applications import Starlette
from starlette.responses import JSONResponse
from starlette.routing import Route

bells = [asyncio.Event()]

async def order(request):
    bells.append(asyncio.Event())
    bells[-2].set()
    return JSONResponse({})

async def student(request):
    if request.query_params["has"] == str(len(bells)):
        await bells[-1].wait()
    return JSONResponse({"tag": len(bells), "view": {"game": {"played": len(bells) - 1}}})

routes = [Route("/api/order", order, methods=["POST"]), Route("/api/student", student)]
listener = socket.create_server(("127.0.0.1", 0), backlog=1024)
print(f"http://127.0.0.1:{listener.getsockname()[1]}/teacher#", flush=True)
uvicorn.Server(uvicorn.Config(Starlette(routes=routes), log_level="error")).run([listener])
"""


class Server:
    async def start(self, *words):
        self.process = await asyncio.create_subprocess_exec(
            sys.executable, *map(str, words), stdout=asyncio.subprocess.PIPE
        )
        line = (await self.process.stdout.readline()).decode()
        port, self.key = re.search(r"127\.0\.0\.1:(\d+)/teacher#(\w*)", line).groups()
        self.port = int(port)

    async def kill(self):
        if self.process.returncode is None:
            self.process.kill()
            await self.process.wait()

    async def ask(self, secret, path, body=None):
        """A request that is sent again until it is answered, as the pages do."""
        content = "" if body is None else json.dumps(body)
        request = (
            f"{'GET' if body is None else 'POST'} /api/{path} HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            f"Authorization: Bearer {secret}\r\nContent-Length: {len(content)}\r\n\r\n{content}"
        )
        for _ in range(MOST_TRIES):
            try:
                reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
                try:
                    writer.write(request.encode())
                    head = await reader.readuntil(b"\r\n\r\n")
                    answer = await reader.readexactly(int(re.search(rb"length: (\d+)", head)[1]))
                finally:
                    writer.close()
            except (OSError, asyncio.IncompleteReadError):
                await asyncio.sleep(random.uniform(0.5, 1.5))
                continue
            assert head.startswith(b"HTTP/1.1 200"), answer
            return json.loads(answer) if b"application/json" in head else answer
        raise TimeoutError("The server did not come back.")


class Class:
    def __init__(self, server):
        self.server, self.accepted = server, {}
        self.seen = [{} for _ in range(ROUNDS + 1)]
        """By the rounds played, when each student's screen learned of it."""

    async def student(self, number):
        secret, tag, rng = f"{number:032x}", "", random.Random(number)
        for _ in range(MOST_TRIES):
            answer = await self.server.ask(secret, f"student?has={tag}")
            tag, view = answer["tag"], answer["view"]
            played = view["game"]["played"]
            self.seen[played].setdefault(number, time.perf_counter())
            if played == ROUNDS:
                return
            if view.get("report", 0) is None:
                await asyncio.sleep(rng.uniform(1, 2))
                report = {"game": 1, "round": played + 1, "percent": rng.randrange(101)}
                await self.server.ask(secret, "report", report)
                # It is never sent again, so a loss cannot be mended unseen.
                assert (played + 1, number) not in self.accepted, "An accepted report was lost."
                self.accepted[played + 1, number] = report["percent"] / 100

    async def screen(self, secret, name):
        tag = ""
        for _ in range(MOST_TRIES):
            tag = (await self.server.ask(secret, f"{name}?has={tag}"))["tag"]
            await asyncio.sleep(0.25)

    async def reports_in(self, number, count):
        await until(lambda: sum(one == number for one, _ in self.accepted) >= count)

    async def close(self, number):
        """Seconds from the click until the last student has the next screen."""
        await asyncio.sleep(0.5)
        click, order = time.perf_counter(), {"action": "close", "game": 1, "round": number}
        await self.server.ask(self.server.key, "order", order)
        await until(lambda: len(self.seen[number]) == STUDENTS)
        return max(self.seen[number].values()) - click


async def until(done):
    while not done():  # The whole run has a deadline.
        await asyncio.sleep(0.02)


async def peer_delays(server):
    await server.start("-c", PEER)
    room = Class(server)
    async with asyncio.TaskGroup() as tasks:
        for number in range(STUDENTS):
            tasks.create_task(room.student(number))
        await until(lambda: len(room.seen[0]) == STUDENTS)
        return [await room.close(number) for number in range(1, ROUNDS + 1)]


async def class_delays(server, folder):
    command = ["-m", "elfenv", "classroom", "--live", "--no-browser", "--store", folder / "class"]
    await server.start(*command, "--port", 0)
    room, delays = Class(server), []
    view = (await server.ask(server.key, "teacher"))["view"]
    joins = ({"code": view["code"], "name": f"S{number}"} for number in range(STUDENTS))
    await asyncio.gather(*(server.ask(f"{n:032x}", "join", one) for n, one in enumerate(joins)))
    await server.ask(server.key, "order", {"action": "start", **GAME})
    async with asyncio.TaskGroup() as tasks:
        staff = ((server.key, "teacher"), (view["projector_key"], "projector"))
        screens = [tasks.create_task(room.screen(*one)) for one in staff]
        for number in range(STUDENTS):
            tasks.create_task(room.student(number))
        for number in range(1, ROUNDS + 1):
            if number == KILLED_IN:
                await room.reports_in(number, STUDENTS // 2)
                await server.kill()
                print(f"killed with {len(room.accepted)} reports accepted", flush=True)
                await server.start(*command, "--port", server.port)
            await room.reports_in(number, STUDENTS)
            delays.append(await room.close(number))
            print(f"round {number}: {1000 * delays[-1]:.0f} ms", flush=True)
        for screen in screens:
            screen.cancel()
    (file := folder / "game.csv").write_bytes(await server.ask(server.key, "record?game=1"))
    check_record(file, room.accepted)
    return delays


def check_record(file, accepted):
    rows = csv.DictReader(file.read_text("utf-8-sig").splitlines())
    kept = {
        (int(row["event"].split()[1]), int(row["expert"].split(": S")[1])): float(row["said"])
        for row in rows
        if row["author"] == "student"
    }
    lost = accepted.items() - kept.items()
    print(f"{len(accepted):,} reports accepted, {len(lost)} lost")
    assert not lost
    assert len(accepted) == STUDENTS * ROUNDS
    assert elfenv.replay(file, "leader").events == ROUNDS


async def measure(name, work, *arguments):
    server = Server()
    try:
        async with asyncio.timeout(MOST_SECONDS):
            delays = await work(server, *arguments)
    finally:
        await server.kill()
    median = statistics.median(delays)
    print(f"{name}: median {1000 * median:.0f} ms, worst {1000 * max(delays):.0f} ms", flush=True)
    return median


async def main():
    with tempfile.TemporaryDirectory() as folder:
        own = await measure("click to last screen", class_delays, Path(folder))
    print(f"ratio to the peer: {own / await measure('the peer', peer_delays):.1f}")


if __name__ == "__main__":
    asyncio.run(main())
