"""Runs the command-line tests, or those whose names contain an argument, on all cores."""

import concurrent.futures
import pathlib
import sys
import unittest

HERE = str(pathlib.Path(__file__).parent)


def flatten(suite):
    for item in suite:
        yield from flatten(item) if isinstance(item, unittest.TestSuite) else [item]


def run(test):
    result = unittest.TestResult()
    test.run(result)
    faults = "".join(f"FAILED {case}\n{text}\n" for case, text in result.errors + result.failures)
    if faults:
        return "failed", faults
    return ("skipped", f"skipped {test.id()}: {result.skipped[0][1]}\n") if result.skipped else ("passed", "")


def main():
    tests = [t for t in flatten(unittest.defaultTestLoader.discover(HERE)) if any(w in t.id() for w in sys.argv[1:] or [""])]
    counts = {"passed": 0, "failed": 0, "skipped": 0}
    with concurrent.futures.ProcessPoolExecutor() as pool:
        for outcome, text in (job.result() for job in concurrent.futures.as_completed([pool.submit(run, test) for test in tests])):
            counts[outcome] += 1
            print(text, end="", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return counts["failed"] > 0 or not counts["passed"]


if __name__ == "__main__":
    sys.exit(main())
