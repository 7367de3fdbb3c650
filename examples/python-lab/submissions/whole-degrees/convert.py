"""A sample submission, written for this lab: it loses the fractions."""

import sys


def convert(text: str) -> float:
    return (float(text) - 32) * 5 // 9


def ask() -> None:
    while True:
        answer = input("fahrenheit? ")
        if answer == "quit":
            break
        print(f"{convert(answer)}C")


if sys.argv[1:]:
    for word in sys.argv[1:]:
        print(convert(word))
else:
    ask()
