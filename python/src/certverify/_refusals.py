"""Why a model or a keyword is not taken, and what its user can do instead."""

from collections.abc import Collection, Iterable

USE_CERTIFY = "write it as a function that returns (value, gradient), and use certverify.certify"


def not_covered(what: str, why: str) -> TypeError:
    """Refuse a model whose objective may well be convex, but is none that certify_fit can state."""
    return TypeError(f"{what} is not covered: {why}. If its objective is convex, {USE_CERTIFY}")


def unknown_class(kind: type, library: str, covered: Collection[type]) -> TypeError:
    """Refuse a class that is not among the library's covered ones, although it may have the name of one."""
    packages = {_package(known) for known in covered}
    names = [known.__name__ for known in covered]
    owned = f"{library}'" if library.endswith("s") else f"{library}'s"
    parent = next((known for known in kind.__mro__ if known in covered), None)
    if parent is not None and _package(kind) not in packages:
        why = f"it is a subclass of {owned} {parent.__name__}, and may minimize something else"
        return not_covered(full_name(kind), why)
    if kind.__name__ in names:
        why = f"it only has the name of {owned} {kind.__name__}, and may minimize something else"
        return not_covered(full_name(kind), why)
    return not_covered(kind.__name__, f"of {library}, certify_fit takes {', '.join(names)}")


def refuse_unknown(keywords: Iterable[str], known: Collection[str]) -> None:
    """The functions differ in their keywords, and their signatures do not show them all."""
    if unknown := [name for name in keywords if name not in known]:
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}; the options here are {', '.join(sorted(known))}")


def full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}".removeprefix("builtins.")


def _package(kind: type) -> str:
    return kind.__module__.partition(".")[0]
