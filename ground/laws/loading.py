"""Runs a law's text, in a package of its own so that its names displace nobody else's."""

import builtins
import hashlib
import importlib
import sys
import threading
import traceback
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from flight.control.law import Law
from ground.laws.reading import LawFile
from userfiles import InputError, did_you_mean

_LOADING = threading.RLock()  # A dask worker flies several runs in threads.
_IMPORTERS: dict[LawFile, "_Importer"] = {}


def law_class(law: LawFile | type[Law]) -> type[Law]:
    """A file is run afresh each time, so that no run inherits another's globals. Raises InputError."""
    if not isinstance(law, LawFile):
        return _checked(law, repr(law))
    path, names = law.sources[0].path, vars(_run(law))
    if law.class_name not in names:
        laws = [name for name, value in names.items() if _is_law(value) and value is not Law]
        hint = f" Its laws are: {', '.join(laws)}." if laws else " Write one as a subclass of acds.Law."
        raise InputError(
            f"{path}: there is no class {law.class_name}.{did_you_mean(law.class_name, laws) or hint}"
        )
    return _checked(names[law.class_name], f"{path}: {law.class_name}")


def _is_law(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Law)


def _checked(law: type[Law], name: str) -> type[Law]:
    if not _is_law(law):
        raise InputError(
            f"{name} is not a subclass of Law. Give a class that begins `class MyLaw(acds.Law):`."
        )
    return law


def _run(law: LawFile) -> ModuleType:
    with _LOADING:
        if law not in _IMPORTERS:
            _IMPORTERS[law] = _Importer(law)
            sys.meta_path.insert(0, _IMPORTERS[law])
        package = _IMPORTERS[law].package
        for name in list(sys.modules):
            if name.partition(".")[0] == package:
                del sys.modules[name]
        try:
            return importlib.import_module(f"{package}.{law.sources[0].module}")
        except (Exception, SystemExit) as error:
            what = f"{type(error).__name__}: {error}".replace(f"{package}.", "")
            if isinstance(error, SystemExit):
                what = 'it exits. Put a script\'s work under `if __name__ == "__main__":`.'
            raise InputError(f"{_place(law, error)}: the law cannot be loaded: {what}") from None


def _place(law: LawFile, error: BaseException) -> str:
    files = {str(source.path) for source in law.sources}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
    return f"{frames[-1].filename}:{frames[-1].lineno}" if frames else str(law.sources[0].path)


class _Importer(MetaPathFinder, Loader):
    def __init__(self, law: LawFile) -> None:
        self.package = f"own_law_{hashlib.sha256(repr(law).encode()).hexdigest()[:12]}"
        self._sources = {f"{self.package}.{source.module}": source for source in law.sources}
        self._siblings = {source.module.partition(".")[0] for source in law.sources}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        source = self._sources.get(name)
        is_package = any(known.startswith(f"{name}.") for known in self._sources)
        return ModuleSpec(name, self, is_package=is_package) if source or is_package else None

    def exec_module(self, module: ModuleType) -> None:
        if source := self._sources.get(module.__name__):
            module.__file__ = str(source.path.absolute())
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(source.text, source.path, "exec"), vars(module))

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """The law's `import` statement, which looks among its own files first."""
        top = name.partition(".")[0]
        if level or top not in self._siblings:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{self.package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.package}.{top}"]
