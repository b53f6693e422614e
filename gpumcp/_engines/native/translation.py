"""The program that turns a module of the engine into machine code. `machine_code` runs it with the module's name.

It runs in a process of its own, so its `shortcuts` leave the caller's Numba as it is, the caller's threads do not wait
for it, and two modules can be compiled at once.
"""

import gc
import inspect
import os
import re
import sys
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm

from gpumcp._engines.native.object_code import PLAIN, SIGNATURE, probe, sealed, symbol_of, target_machine

_CONVENTION = re.compile(r"i32 \((ptr|i64\*), (ptr|\{.*\}\*\*), i64, i64\)")  # as `object_code` calls it


def translate(name: str, machine: Any) -> Any:
    """An optimized LLVM module with each entry of `folder.module` in `_engines`. Call it only once in a process.

    An entry is a function without a decorator whose first parameter is `address`. This raises unless each has the
    expected type and needs nothing of Numba's at run time, since either fault would crash the process that calls it.
    """
    from gpumcp._engines.native.shortcuts import take_shortcuts

    parts = take_shortcuts()
    from gpumcp._engines.native import compiler  # Its decorators must be made after the shortcuts.

    compiler.plain_form = name.endswith(PLAIN)
    source = import_module(f"gpumcp._engines.{name.removesuffix(PLAIN)}")
    symbols = {}
    for function in [probe, *filter(_is_entry, vars(source).values())]:
        dispatcher: Any = compiler.compiled(function)
        dispatcher.compile(SIGNATURE)
        (translated,) = dispatcher.overloads.values()
        symbols[translated.fndesc.mangled_name] = symbol_of(function.__name__)
    module = llvm.parse_assembly("")
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for part in parts:
        _forbid_other_inlining(part)
        module.link_in(llvm.parse_assembly(str(part)))
    _show_only_entries(module, symbols)
    module.verify()
    _optimize(module, machine)
    _require_self_contained(module, list(symbols.values()))
    return module


def _is_entry(value: object) -> bool:
    return inspect.isfunction(value) and list(inspect.signature(value).parameters)[:1] == ["address"]


def _forbid_other_inlining(part: Any) -> None:
    """What is `inlined` is inlined, and what is `compiled` stays a function of its own."""
    for function in part.functions:
        if "gpumcp" in function.name and function.blocks and "alwaysinline" not in function.attributes:
            function.attributes.add("noinline")


def _show_only_entries(module: Any, symbols: dict[str, str]) -> None:
    """LLVM may then change how the other functions are called, and drop those that it has inlined."""
    for function in module.functions:
        if function.name in symbols:
            function.name = symbols[function.name]
        elif not function.is_declaration:
            function.linkage = "internal"


def _optimize(module: Any, machine: Any) -> None:
    for option in ("-unroll-runtime=false", "-unroll-allow-partial=false"):
        llvm.set_option("gpumcp", option)  # The engine's loops are short, and unrolling them only adds branches.
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def _require_self_contained(module: Any, symbols: list[str]) -> None:
    for entry in map(module.get_function, symbols):
        header = next(line for line in str(entry).splitlines() if line.startswith("define"))
        if not _CONVENTION.fullmatch(str(entry.global_value_type)) or re.search(r"\b\w*cc\b|\bsret\b", header):
            raise TypeError("Numba has another calling convention")
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not value.name.startswith("llvm."):
            raise TypeError(f"the code needs {value.name}")


def _main(name: str) -> None:
    """Writes the sealed code to the standard output, or else the cause of the failure."""
    gc.disable()  # It would take a twentieth of the time, and free little.
    sys.modules["scipy"] = None  # type: ignore[assignment]  # Numba would import it, for linear algebra.
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        machine = target_machine()
        output.write(sealed(machine.emit_object(translate(name, machine))))
    except Exception as error:
        output.write(str(error).encode())
        raise
    output.flush()
    os._exit(0)  # Freeing Numba's objects one by one takes most of a second.


if __name__ == "__main__":
    _main(sys.argv[1])
