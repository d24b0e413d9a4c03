"""The lines that the benchmarks print."""


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def show_times(title: str, times: dict[str, float]) -> None:
    print(
        f"{title}: " + "; ".join(f"{name} {duration(seconds)}" for name, seconds in times.items()), flush=True
    )


def show_ratio(what: str, ratio: float, least: float | None = None, most: float | None = None) -> None:
    verdict = ""
    if least is not None:
        verdict = f"target {least:g}: {'met' if ratio >= least else 'MISSED'}"
    elif most is not None:
        verdict = f"at most {most:.3g}: {'met' if ratio <= most else 'MISSED'}"
    print(f"  {what:<62}{ratio:7.2f}  {verdict}", flush=True)
