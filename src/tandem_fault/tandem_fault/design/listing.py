"""What `tandem design` prints."""

import itertools
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sympy

from tandem_core.errors import InputError, blaming
from tandem_core.terminal import plain, print_table
from tandem_fault.design.model import Model, read_model
from tandem_fault.design.observer import Observer
from tandem_fault.design.reduction import NoObserverError, Reduced, bank_for

SECONDS = 60


def design(path: Path) -> bool:
    """Returns whether every fault has an observer."""

    def give_up(*_: object) -> None:
        raise InputError(f"it takes over {SECONDS} s; write numbers in place of some constants")

    model = read_model(path)
    previous = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(SECONDS)
    try:
        with blaming(path):
            return _show(model)
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)


def _show(model: Model) -> bool:
    bank, served = list[Reduced](), set[str]()
    for fault in model.faults:
        try:
            for reduced in bank_for(model, fault):
                observer = Observer(model, reduced)
                served.add(fault)
                if all(each.phi != reduced.phi for each in bank):
                    bank.append(reduced)
                    print(plain(f"Model {len(bank)}, derived for {fault}"))
                    lines = ("  " + line for line in _lines(model, reduced, observer))
                    print(plain("\n".join(lines)))
                    print()
        except NoObserverError as error:
            print(plain(f"{fault}: has no observer: {error}\n"))
    signatures = {fault: [each.sees(fault) for each in bank] for fault in model.faults}
    if bank:
        header = "fault", *(f"model {n}" for n in range(1, len(bank) + 1))
        rows = ((f, *("sees" if s else "blind" for s in seen)) for f, seen in signatures.items())
        print_table(header, rows)
    for first, second in itertools.combinations(sorted(served), 2):
        if signatures[first] == signatures[second]:
            print(plain(f"ambiguous: no model tells {first} from {second}"))
    return len(served) == len(model.faults)


def _lines(model: Model, reduced: Reduced, observer: Observer) -> Iterator[str]:
    def text(expression: Any) -> str:
        rates = {
            each: sympy.Symbol(each.expr.name + "'" * each.derivative_count)
            for each in expression.atoms(sympy.Derivative)
        }
        names = {each: sympy.Symbol(each.name) for each in model.signals}
        return str(expression.xreplace(rates).xreplace(names)).replace("**", "^")

    def tidy(column: Any) -> Any:
        return column.applyfunc(sympy.factor)

    outputs = zip(reduced.y, model.H * model.states, strict=True)
    yield "with " + ", ".join(f"{y} = {text(each)}" for y, each in outputs)
    for s, each in zip(reduced.s, tidy(reduced.phi) * model.states, strict=True):
        yield f"{s} = {text(each)}"
    faults = {sympy.Symbol(name): tidy(column) for name, column in reduced.directions.items()}
    for i, s in enumerate(reduced.s):
        terms = sympy.Add(*map(sympy.factor, sympy.Add.make_args(reduced.known[i])))
        terms += sum(reduced.s[i + 1 : i + 2]) + sum(d * column[i] for d, column in faults.items())
        yield f"{s}' = {text(terms)}"

    order = len(reduced.s)
    yield f"observer, with e = {text((reduced.R * reduced.y)[0])} - z1 and v = sign e:"
    yield f"  z1' = (s1' without faults) + e + {observer.bound:.6g} v"
    for i, (q, k) in enumerate(zip(observer.q, observer.k, strict=True), 2):
        yield f"  z{i}' = ((s{i} - {-q:.6g} s1)' without faults) + {k:.6g} v"
    gain = observer.bound * observer.bandwidth ** (order - 1)
    direction = text(sympy.factor(reduced.directions[reduced.fault][-1]))
    yield f"  {reduced.fault} = {gain:.6g} v / ({direction})"
    if order > 1:
        yield f"  It lags the fault by {(order - 1) / observer.bandwidth:.3g} s."
    if len(observer.zeros):
        zeros = ", ".join(f"{zero:.3g}" for zero in observer.zeros)
        wrong = "; it starts the wrong way" if (observer.zeros.real > 0).any() else ""
        yield f"  Its response has zeros at {zeros}, so only a steady fault is exact{wrong}."
