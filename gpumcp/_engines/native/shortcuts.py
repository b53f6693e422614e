"""Spares Numba the work that the engine does not need, which is most of its time.

Every change that gpumcp makes to Numba's internals is in this file. The changes last as long as the process, so only
the process of `translation` may make them. If a version of Numba lacks one of these names, that process fails, and
`machine_code` falls back on the public interface.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from llvmlite import ir
from numba.core import codegen, compiler_machinery, cpu, dispatcher, postproc, transforms, types
from numba.core.typing import context

# The engine has no arrays, closures, exceptions or `with`, and LLVM does its inlining and prunes its dead branches.
_IDLE_PASSES = {
    *("with_lifting", "inline_closure_likes", "rewrite_semantic_constants", "dead_branch_prune"),
    *("Rewrite dynamic raises", "make_function_op_code_to_jit_function", "inline_inlinables", "find_literally"),
    *("literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites"),
    *("nopython_supported_feature_validation", "ir_legalization"),
}


def take_shortcuts() -> list[ir.Module]:
    """From now on Numba makes no machine code. It adds the LLVM of each function to the list that is returned."""
    parts: list[ir.Module] = []
    # Numba would optimize each function together with all that it calls, and make machine code of each.
    _replace(codegen.CPUCodeLibrary, "add_ir_module", lambda _, __, module: parts.append(module))
    _replace(codegen.CPUCodeLibrary, "finalize", lambda *_: None)
    _replace(codegen.JITCPUCodegen, "set_env", lambda *_: None)
    # The engine allocates nothing and Python calls only its entries, so it needs no reference counts and no wrappers.
    numba.njit = partial(numba.njit, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)  # type: ignore[assignment]
    _replace(compiler_machinery.PassManager, "_runPass", _run_unless_idle)
    _replace(postproc.PostProcessor, "run", _tidy_without_lifetimes)
    _replace(dispatcher.Dispatcher, "get_call_template", _one_form_for_all_integers)
    # Numba would load its tables of functions again for each function, and search them again for each operator.
    _remember(cpu.CPUContext, "load_additional_registries")
    _remember(context.Context, "load_additional_registries")
    _remember(context.Context, "resolve_function_type")
    _remember(types.Function, "get_call_type")
    _remember(cpu.CPUContext, "get_abi_sizeof")
    return parts


def _replace(owner: type, name: str, method: Callable[..., Any]) -> None:
    """`method` is given the one that it replaces, and then the arguments."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *given, **named: method(original, *given, **named))


def _run_unless_idle(_: Any, manager: Any, __: int, step: Any, state: Any) -> None:
    """This also leaves out the timing and checking that Numba does around each pass."""
    if step.name() not in _IDLE_PASSES or not state.func_id.modname.startswith("gpumcp."):
        step.analysis = manager._analysis
        step.run_pass(state)


def _tidy_without_lifetimes(original: Any, tidier: Any, *given: Any, **named: Any) -> None:
    """When a variable dies matters only where references are counted, and in generators."""
    function = tidier.func_ir
    if not function.func_id.modname.startswith("gpumcp.") or function.is_generator:
        return original(tidier, *given, **named)
    function.blocks = transforms.canonicalize_cfg(function.blocks)
    function.variable_lifetime, function.generator_info = postproc.VariableLifetime(function.blocks), None


def _one_form_for_all_integers(original: Any, function: Any, kinds: Any, named: Any) -> Any:
    """Numba would translate a function anew for each width of an argument, and for each constant.

    Its arithmetic widens a signed integer in any case, and a constant is known again once the function is inlined.
    """
    if function.py_func.__module__.startswith("gpumcp."):
        kinds = [types.int64 if kind == types.int32 else kind for kind in kinds]
        if function.targetoptions.get("forceinline"):
            kinds = [types.unliteral(kind) for kind in kinds]
    return original(function, kinds, named)


def _remember(owner: type, name: str) -> None:
    """Have a method give its first answer again for the same arguments, which may be lists and dictionaries."""
    answers: dict[Any, Any] = {}

    def remembered(original: Any, *given: Any) -> Any:
        key = tuple(_hashable(each) for each in given)
        if key not in answers:
            answers[key] = original(*given)
        return answers[key]

    _replace(owner, name, remembered)


def _hashable(value: Any) -> Any:
    return tuple(value.items()) if isinstance(value, dict) else tuple(value) if isinstance(value, list) else value
