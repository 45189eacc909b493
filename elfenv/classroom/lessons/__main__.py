"""Compute the lessons' numbers, and store them in the package. `make lessons` runs this."""

import argparse

from elfenv.classroom.lessons import LESSONS
from elfenv.support.progress import part, terminal_bar
from elfenv.support.threads import one_thread


def main() -> None:
    names = [lesson.name for lesson in LESSONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    wanted = parser.parse_args().only
    chosen = [lesson for lesson in LESSONS if lesson.name in wanted]
    with terminal_bar() as progress:
        for index, lesson in enumerate(chosen):
            with one_thread():
                numbers = lesson.numbers(part(progress, index, len(chosen), f"{lesson.name}: "))
            lesson.store(numbers)


if __name__ == "__main__":
    main()
