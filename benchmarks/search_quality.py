"""local-search against the best known answers, and against best-removal on large graphs."""

from benchmarks.reference import print_header, print_row, reference_rows
from benchmarks.timing import LARGE, real_problem
from mecs_tasks import solve_problem


def main() -> None:
    print_header("graph", "increment", "best known", "local-search, 10 s")
    margins = []
    for row in reference_rows():
        known = int(row["best_known"])
        found = len(
            solve_problem(real_problem(row["file"], row["increment"]), "local-search", time_limit=10).kept
        )
        margins.append(found - known)
        print_row([row["file"], row["increment"], known, found])
    better, level = sum(margin < 0 for margin in margins), margins.count(0)
    print(f"\nOf {len(margins)} rows: {better} better, {level} level; at worst {max(margins):+d} edges.")

    print_header("graph", "best-removal", "local-search, 60 s", "seconds")
    for name in "email", "PGP":
        problem = real_problem(LARGE[name])
        start, end = (
            solve_problem(problem, method, time_limit=60) for method in ("best-removal", "local-search")
        )
        print_row([name, start.kept_edges, end.kept_edges, f"{end.seconds:.2f}"])


if __name__ == "__main__":
    main()
