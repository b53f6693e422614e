"""Spares Numba the work that the engine does not need, which is two thirds of its time.

This changes Numba's internals for good, so only the process that `translation` runs in may use it.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler_machinery, cpu, dispatcher, postproc, transforms, types
from numba.core.typing import context

# The engine has no arrays, closures, exceptions or `with`, and LLVM does its inlining and prunes its dead branches.
_IDLE_PASSES = {
    *("with_lifting", "inline_closure_likes", "rewrite_semantic_constants", "dead_branch_prune"),
    *("Rewrite dynamic raises", "make_function_op_code_to_jit_function", "inline_inlinables", "find_literally"),
    *("literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites"),
    *("nopython_supported_feature_validation", "ir_legalization"),
}


def take_shortcuts() -> list[str]:
    """From now on Numba makes no machine code. It adds the LLVM text of each function to the list that is returned."""
    texts: list[str] = []
    _replace(codegen.CPUCodeLibrary, "add_ir_module", lambda _, __, module: texts.append(str(module)))
    _replace(codegen.CPUCodeLibrary, "finalize", lambda *_: None)
    _replace(codegen.JITCPUCodegen, "set_env", lambda *_: None)
    _replace(compiler_machinery.PassManager, "dependency_analysis", lambda *_: defaultdict(list))
    _replace(compiler_machinery.PassManager, "_runPass", _run_unless_idle)
    _replace(dispatcher.Dispatcher, "get_call_template", _one_form_for_all_constants)
    _replace(postproc.PostProcessor, "run", _tidy_without_lifetimes)
    _remember(cpu.CPUContext, "get_abi_sizeof")
    _remember(cpu.CPUContext, "load_additional_registries")
    _remember(context.Context, "load_additional_registries")
    _remember(context.Context, "resolve_function_type")
    _remember(types.Function, "get_call_type")
    return texts


def _replace(owner: type, name: str, method: Callable[..., Any]) -> None:
    """`method` is given the one that it replaces, and then the arguments."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *given, **named: method(original, *given, **named))


def _run_unless_idle(_: Any, manager: Any, __: int, step: Any, state: Any) -> None:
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


def _one_form_for_all_constants(original: Any, function: Any, kinds: Any, named: Any) -> Any:
    """Numba would translate a function anew for each constant argument, which inlining makes pointless."""
    if function.targetoptions.get("forceinline") and function.py_func.__module__.startswith("gpumcp."):
        kinds = [types.unliteral(kind) for kind in kinds]
    return original(function, kinds, named)


def _remember(owner: type, name: str) -> None:
    """Numba looks through all its templates again for each operator, in each round of typing and in lowering."""
    answers: dict[Any, Any] = {}

    def remembered(original: Any, *given: Any) -> Any:
        key = tuple(_hashable(each) for each in given)
        if (answer := answers.get(key, answers)) is answers:
            answer = answers[key] = original(*given)
        return answer

    _replace(owner, name, remembered)


def _hashable(value: Any) -> Any:
    return tuple(value.items()) if isinstance(value, dict) else tuple(value) if isinstance(value, list) else value
