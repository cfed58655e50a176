"""A Python file as a plugin."""

import os
import sys
import types

from bisg import _threads
from bisg._definitions import PLUGIN_MODULE, Definition
from bisg._errors import PluginError
from bisg._oracle import definition_of


def load_file(path: "os.PathLike[str]", source: bytes, digest: str) -> tuple[str, list[Definition]]:
    """Runs the very bytes that were hashed, as a module of their own, and returns their version and definitions."""
    import importlib.util
    import linecache

    name = os.path.abspath(path)
    module = types.ModuleType(PLUGIN_MODULE + digest[:16])
    module.__file__ = name
    sys.modules[module.__name__] = module
    # Its neighbours can be imported, but never in place of an installed package.
    if os.path.dirname(name) not in sys.path:
        sys.path.append(os.path.dirname(name))
    lines = importlib.util.decode_source(source).splitlines(keepends=True)
    linecache.cache[name] = (len(source), None, lines, name)
    exec(compile(source, name, "exec", dont_inherit=True), vars(module))  # noqa: S102 (the user named it)
    things = {id(thing): thing for thing in vars(module).values()}
    definitions = list(filter(None, map(definition_of, things.values())))
    if not definitions:
        raise PluginError("it defines nothing; mark a generator with @bisg.method, or a class with @bisg.oracle")
    _threads.after_load()
    return str(getattr(module, "__version__", "")), definitions
