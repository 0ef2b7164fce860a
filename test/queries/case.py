"""A generated case, as a psql script, and what running that script printed."""

from dataclasses import dataclass, field

ROLES = ("opaque", "indexed")
PLAN = "plan"  # in the place of a role: the indexed role's EXPLAIN, and not its rows
MARK = "@@"


@dataclass(frozen=True)
class Query:
    sql: str
    sorted_columns: int = 0  # the first so many must come in the same order
    after: tuple[str, ...] = ()  # more statements, whose rows count as its own
    counts_ticks: bool = False
    may_fail: bool = False
    is_cursor: bool = False
    settings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Case:
    number: int
    shape: str
    query: Query
    arguments: tuple[tuple[str, str], ...]
    settings: tuple[str, ...]

    def script(self) -> str:
        """Only its plan shows a memory join, and only these shapes often have one."""
        runs = (PLAN, *ROLES) if self.shape in ("join", "whole_join") else ROLES
        return "".join(self.script_for(run) for run in runs)

    def script_for(self, run: str) -> str:
        """Statements joined by \\; make one request, which stops at an error."""
        query, role = self.query, "indexed" if run == PLAN else run
        settings = [f"role = {role}", "app.tenant = 1", "jit = off"]
        if role == "indexed":
            settings += self.settings
        else:
            settings += ("enable_indexscan = off", "enable_bitmapscan = off")
        settings += query.settings
        begin = ["BEGIN", *(f"SET LOCAL {setting}" for setting in settings)]
        statements = [query.sql, *query.after]
        if query.is_cursor:
            statements[0] = f"DECLARE c SCROLL CURSOR FOR {query.sql}"
        elif self.arguments:
            name = f"{run}_{self.number}"
            types, values = (", ".join(column) for column in zip(*self.arguments))
            statements[:1] = [
                f"PREPARE {name} ({types}) AS {query.sql}",
                f"EXECUTE {name} ({values})",
            ]
        if run == PLAN:
            statements[-1] = f"EXPLAIN (COSTS OFF) {statements[-1]}"
        ticks = "currval('ticks')" if query.counts_ticks else "0"
        return "\n".join(
            [
                f"\\echo {MARK} begin {self.number} {run}",
                "\\; ".join(begin) + "\\; SAVEPOINT start\\;",
                "SELECT setval('ticks', 0), index_scans() AS scans \\gset",
                "\\;\n".join(statements) + ";",
                f"\\echo {MARK} state :SQLSTATE :LAST_ERROR_MESSAGE",
                f"ROLLBACK TO start\\; SELECT '{MARK} end', index_scans() - :scans,"
                f" {ticks}\\; ROLLBACK;\n",
            ]
        )


@dataclass
class Outcome:
    rows: list[str] = field(default_factory=list)
    state: str = ""
    message: str = ""
    scans: int = 0
    ticks: int = 0
    is_complete: bool = False
    has_memory_join: bool = False

    @property
    def failed(self) -> bool:
        return self.state != "00000"


def read_outcomes(output: str) -> dict[tuple[int, str], Outcome]:
    outcomes = {}
    outcome = Outcome()
    for line in output.splitlines():
        if not line.startswith(MARK):
            outcome.rows.append(line)
        elif line.startswith(f"{MARK} begin"):
            number, role = line.split()[2:]
            outcome = outcomes[int(number), role] = Outcome()
        elif line.startswith(f"{MARK} state"):
            outcome.state, _, outcome.message = line.split(" ", 2)[2].partition(" ")
        else:
            outcome.scans, outcome.ticks = map(int, line.split("|")[1:])
            outcome.is_complete = True
    for (case, run), outcome in outcomes.items():
        if run == "indexed" and (plan := outcomes.get((case, PLAN))):
            outcome.has_memory_join = "ktlsh Memory Join" in "".join(plan.rows)
    return outcomes


def difference(query: Query, opaque: Outcome, indexed: Outcome) -> str | None:
    """What is wrong with the outcomes of one query, if anything."""

    def ending(outcome: Outcome) -> str:
        return f"{outcome.state} {outcome.message}" if outcome.failed else "no error"

    def keys(outcome: Outcome) -> list[list[str]]:
        return [row.split("|")[: query.sorted_columns] for row in outcome.rows]

    if not indexed.is_complete:
        role = "indexed" if opaque.is_complete else "opaque"
        return f"crash: the connection of the role {role} was lost"
    if opaque.scans or (opaque.failed and not query.may_fail):
        return f"bad reference: {opaque.scans} index scans, {ending(opaque)}"
    if opaque.state != indexed.state:
        return f"error: {ending(indexed)}, in place of {ending(opaque)}"
    if opaque.failed:
        return None
    if sorted(opaque.rows) != sorted(indexed.rows):
        odd = sorted(set(opaque.rows) ^ set(indexed.rows))[:3]
        return f"rows: {len(indexed.rows)} in place of {len(opaque.rows)}; see {odd}"
    if query.sorted_columns and keys(opaque) != keys(indexed):
        return "order: the same rows, in another order"
    if opaque.ticks != indexed.ticks:
        return f"volatile: {indexed.ticks} calls in place of {opaque.ticks}"
    return None
