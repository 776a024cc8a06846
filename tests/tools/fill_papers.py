"""Fills the measured cells of docs/papers.md from the tables kept in results/.

    python3 tests/tools/fill_papers.py [TABLES]

TABLES is a folder of new tables from studies/reproduce.sh. They first replace the kept ones.
A claim's cell is found by its number, and a whole table by the comment above it.
"""
import csv
import json
import re
import shutil
import statistics
import sys
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KEPT = ROOT / "results"
PAGE = ROOT / "docs" / "papers.md"
SMILE = ["smile-hicu", "smile-sense"]
CAIPI = ["caipi-rock-spirit", "caipi-split-grappa", "caipi-slice-grappa", "caipi-sense"]
COOKIE = ["ro-sense-grappa", "split-slice-grappa", "sms-cookie", "sms-cookie-llr"]
SPIRIT_GRAPPA = ["slice-grappa", "sms-spirit", "mb-spirit-grappa", "mb-spirit-grappa-llr"]
KT = ["sb", "mb2", "mb3"]
COMPONENTS = ["longitudinal", "radial", "tangential"]
Row = dict[str, str]


def rows(study: str, table: str, **where: str) -> list[Row]:
    with open(KEPT / f"{study}.{table}.csv", encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file)
                if all(row[column] == value for column, value in where.items())]


def mean(study: str, table: str, column: str, **where: str) -> float:
    return statistics.fmean(float(row[column]) for row in rows(study, table, **where))


def means(study: str, metric: str, experiments: list[str], **where: str) -> list[float]:
    """Over the held-out subjects. An experiment with nothing to tune has subject 0 too."""
    return [statistics.fmean(float(row[metric])
                             for row in rows(study, "subjects", experiment=name, **where)
                             if row["subject"] != "0") for name in experiments]


def listed(values: Iterable[float], digits: int) -> str:
    return ", ".join(f"{round(value, digits) + 0.0:.{digits}f}" for value in values)


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def pair(study: str, table: str, metric: str, first: str, second: str) -> tuple[float, float]:
    """The mean of the first less the second, and its p-value with Bonferroni's correction."""
    row, = (row for row in rows(study, table, metric=metric)
            if {row["experiment"], row["versus"]} == {first, second})
    sign = 1 if row["experiment"] == first else -1
    return sign * float(row["difference"]), float(row["p_bonferroni"])


def lead(study: str, metric: str, smile: list[str], caipi: list[str]) -> str:
    """Of the best of some methods over the best of others."""
    scores = {row["experiment"]: float(row[f"{metric}_mean"]) for row in rows(study, "summary")}
    first, second = (max((name for name in names if name in scores), key=scores.__getitem__)
                     for names in (smile, caipi))
    difference, p = pair(study, "anova_pairs", metric, first, second)
    size = f"{difference:+.1f} dB" if metric == "ser_db" else f"{difference:+.3f}"
    return f"{size} ({p_value(p)})"


def leads(study: str, smile: list[str], caipi: list[str]) -> str:
    return "; ".join(lead(study, metric, smile, caipi) for metric in ("ser_db", "ssim"))


def chosen(study: str, experiment: str, key: str, **where: str) -> str:
    row, = rows(study, "tuning", experiment=experiment, chosen="1", **where)
    value, = (value for name, value in json.loads(row["parameters"]).items() if key in name)
    return str(value)


def kernel_claim(study: str) -> str:
    scores = [float(row["score"]) for row in rows(study, "tuning")]
    return f"{listed(scores, 1)} dB"


def scan_claim(study: str, experiment: str) -> str:
    return f"{mean(study, 'summary', 'ser_db_mean', experiment=experiment):.1f} dB"


def curve_claim(study: str, experiment: str) -> str:
    return listed((100 * mean(study, "curve_summary", "nrmse", experiment=experiment, region=region)
                   for region in ("left-blood", "myocardium")), 1) + " %"


def smile_claims() -> dict[str, str]:
    return {
        "1.1": leads("smile-frames-mb3", SMILE[:1], CAIPI[:3]),
        "1.2": leads("smile-frames-mb5", SMILE[:1], CAIPI[:3]),
        "1.3": lead("smile-series-mb3", "ser_db", SMILE, CAIPI),
        "1.4": lead("smile-series-mb5", "ser_db", SMILE, CAIPI),
        "1.5": "MB 3: " + leads("smile-series-mb3", SMILE[1:], CAIPI[3:])
               + ". MB 5: " + leads("smile-series-mb5", SMILE[1:], CAIPI[3:]),
        "1.6": kernel_claim("smile-kernels-mb3"),
        "1.7": kernel_claim("smile-kernels-mb5"),
        "1.10": curve_claim("smile-scan-mb3", "hicu-2dt-swt"),
        "1.11": f"`hicu` at MB 3: {scan_claim('smile-scan-mb3', 'hicu-2dt-swt')}. `sense`: "
                f"{scan_claim('smile-scan-mb3', 'sense-swt')} at MB 3, "
                f"{scan_claim('smile-scan-mb5', 'sense-swt')} at MB 5",
        "1.12": f"`sense`: {scan_claim('smile-scan-mb6', 'sense-swt')} in the heart",
        "1.13": listed(means("smile-frames-mb3", "leakage_max", [SMILE[1], CAIPI[3]]), 1) + " %",
    }


def t1_spread(study: str) -> str:
    """The greatest distance from the single-band scan's T1, and the test of all five."""
    single, *others = means(study, "t1_mean", ["single-band", *COOKIE])
    p = mean(study, "kruskal_wallis", "p", metric="t1_mean")
    return f"{max(abs(100 * (t1 / single - 1)) for t1 in others):.1f} % ({p_value(p)})"


def sd_tests(study: str, first: str, others: list[str]) -> str:
    return "; ".join(
        f"{name}: " + ", ".join(p_value(pair(study, table, "t1_sd", first, other)[1])
                                for other in others)
        for name, table in (("Dunn", "kruskal_wallis_pairs"), ("paired", "paired")))


def cookie_claims() -> dict[str, str]:
    summed, scanned = "cookie-retrospective", "cookie-prospective"

    def beside_single_band(study: str) -> str:
        return (f"single band {listed(means(study, 't1_sd', ['single-band']), 0)} ms; "
                + sd_tests(study, "sms-cookie-llr", ["single-band"]))

    return {
        "2.1": listed(means(summed, "psnr_db", COOKIE), 1),
        "2.2": listed(means(summed, "ssim", COOKIE), 3),
        "2.3": listed(means(summed, "leakage_max", COOKIE[:3]), 1),
        "2.4": listed(means(summed, "g_mean", COOKIE[:3]), 2),
        "2.5": f"{t1_spread(summed)}; {t1_spread(scanned)}",
        "2.6": listed(means(summed, "t1_sd", COOKIE), 0),
        "2.7": sd_tests(summed, "sms-cookie", COOKIE[:2]),
        "2.8": sd_tests(summed, "sms-cookie-llr", COOKIE[:2]),
        "2.9": beside_single_band(summed),
        "2.10": listed(means(scanned, "t1_sd", COOKIE), 0),
        "2.11": beside_single_band(scanned),
        "2.12": f"{chosen(summed, 'sms-cookie', 'prior_weight')}; "
                f"{chosen(summed, 'sms-cookie-llr', 'threshold')}; "
                f"{chosen(scanned, 'sms-cookie-llr', 'threshold')}",
        "2.13": "; ".join(listed(means(study, "psnr_db", COOKIE), 1)
                          for study in ("cookie-mb4", "cookie-mb2")),
    }


def spirit_grappa_claims() -> dict[str, str]:
    study = "spirit-grappa"
    truth = mean(study, "t1_summary", "reference_t1_mean")
    floor = mean(study, "t1_summary", "reference_t1_sd")
    biases = [100 * (t1 / truth - 1) for t1 in means(study, "t1_mean", SPIRIT_GRAPPA)]
    return {
        "3.1": f"{listed(means(study, 't1_sd', SPIRIT_GRAPPA), 0)}; without noise, {floor:.0f}",
        "3.2": f"{listed(biases, 1)} % from the noise-free T1",
        "3.3": f"{chosen(study, 'mb-spirit-grappa', 'prior_weight')}; "
               f"{chosen(study, 'mb-spirit-grappa-llr', 'threshold')}",
    }


def slab_means(metric: str, experiments: list[str], slabs: bool) -> list[float]:
    points = {row["experiment"]: row["point"] for row in rows("ovs", "summary")
              if bool(json.loads(row["parameters"])["suppression"]) == slabs}
    return [means("ovs", metric, [name], point=points[name])[0] for name in experiments]


def ovs_claims() -> dict[str, str]:
    methods = ["split-slice-grappa", "sms-spirit-lost", "proposed"]
    linear = ["split-slice-grappa-linear", "sms-spirit-linear", "proposed-linear"]
    with_slabs, without = (slab_means("ser_db", methods, slabs) for slabs in (True, False))
    return {
        "4.1": f"SER {listed(with_slabs, 1)} dB; SSIM "
               + listed(slab_means("ssim", methods, True), 3),
        "4.2": listed(slab_means("leakage_max", linear, True), 1) + " %",
        "4.3": "SER gains " + listed((a - b for a, b in zip(with_slabs, without)), 1)
               + " dB; leakage without them is "
               + listed(slab_means("leakage_max", linear, False), 1) + " %",
    }


def simulated(column: str, experiments: list[str], digits: int, dataset: str = "heart") -> str:
    return listed((mean("kt-simulation", "velocity_summary", column, dataset=dataset,
                        experiment=name) for name in experiments), digits)


def agreement(experiment: str) -> str:
    found = [rows("kt-volunteers", "velocity_summary", experiment=experiment, component=name)[0]
             for name in COMPONENTS]
    return ", ".join(f"{listed([float(row['bias'])], 2)} ± "
                     f"{float(row['upper_limit']) - float(row['bias']):.2f}" for row in found)


def peak_tests(dataset: str) -> str:
    return ", ".join(p_value(mean("kt-volunteers", "paired", "p", dataset=dataset,
                                  metric=f"peak_{name}")) for name in COMPONENTS[:2])


def kt_claims() -> dict[str, str]:
    def at_both(column: str, digits: int) -> str:
        return f"{simulated(column, KT, digits)}; quiet, {simulated(column, KT, digits, 'quiet')}"

    return {
        "5.1": at_both("rmse_mean", 2),
        "5.2": at_both("peak_reduction_mean", 1),
        "5.3": at_both("relative_error", 1),
        "5.4": ", ".join(chosen("kt-simulation", name, "lambda", dataset="heart") for name in KT)
               + f"; at 7, a single band's RMSE is {simulated('rmse_mean', ['sb-lambda-7'], 1)}",
        "5.5": agreement("mb2"),
        "5.6": agreement("mb3"),
        "5.7": f"MB 2: {peak_tests('two')}. MB 3: {peak_tests('three')}",
    }


def markdown(lines: list[list[str]]) -> str:
    header, *body = ("| " + " | ".join(cells) + " |\n" for cells in lines)
    return header + "|---" * len(lines[0]) + "|\n" + "".join(body)


def smile_scores() -> str:
    def cell(study: str, experiment: str) -> str:
        return "".join(f"{float(row['ser_db_mean']):.2f}; {float(row['ssim_mean']):.3f}"
                       for row in rows(study, "summary", experiment=experiment))

    studies = [f"smile-{kind}-mb{factor}" for kind in ("frames", "series") for factor in (3, 5)]
    return markdown([["SER in dB; SSIM", *(f"`{study}`" for study in studies)],
                     *([f"`{name}`", *(cell(study, name) for study in studies)]
                       for name in SMILE + CAIPI)])


def masks() -> str:
    def line(name: str, label: str, **where: str) -> list[str]:
        return [label, *(f"{float(row['g_mean']):.2f}" for row in
                         rows("smile-masks", "gfactor_summary", experiment=name, **where))]

    return markdown([["mean g at R", *map(str, range(3, 9))],
                     line("uniform", "uniform, on all four subjects"),
                     line("cava", "CAVA, on all four"),
                     line("genetic", "searched, on the subject of the search", held_out="0"),
                     line("genetic", "searched, on the three others", held_out="1")])


def edges() -> str:
    lines = [["study", "experiments"]]
    for path in sorted(KEPT.glob("*.tuning.csv")):
        study = path.name.split(".")[0]
        several = len({row["dataset"] for row in rows(study, "tuning")}) > 1
        names = dict.fromkeys(f"`{row['experiment']}`" + several * f" on `{row['dataset']}`"
                              for row in rows(study, "tuning", chosen="1", on_edge="1"))
        if names:
            lines.append([f"`{study}`", ", ".join(names)])
    return markdown(lines)


def replace(page: str, before: str, old: str, new: str) -> str:
    page, count = re.subn(f"({before}){old}", lambda found: found[1] + new, page, flags=re.M)
    if count != 1:
        raise ValueError(f"{PAGE.name} has {count} places that match {before}")
    return page


def filled(page: str) -> str:
    claims = {**smile_claims(), **cookie_claims(), **spirit_grappa_claims(), **ovs_claims(),
              **kt_claims()}
    for number, text in claims.items():
        page = replace(page, rf"^\| {re.escape(number)} \|[^|]*\|[^|]*\|", "[^|]*", f" {text} ")
    for table in (smile_scores, masks, edges):
        page = replace(page, f"^<!-- {table.__name__} -->\n", r"(?:\|.*\n)*", table())
    return page


def keep(folder: Path) -> None:
    tables = sorted(folder.glob("*.*.csv"))
    if not tables:
        sys.exit(f"{folder} has no tables")
    for table in tables:
        shutil.copyfile(table, KEPT / table.name)


def main() -> None:
    if len(sys.argv) > 2:
        sys.exit(__doc__)
    if len(sys.argv) == 2:
        keep(Path(sys.argv[1]))
    old = PAGE.read_text(encoding="utf-8")
    new = filled(old)
    PAGE.write_text(new, encoding="utf-8")
    if new != old:
        print(f"{PAGE.name} has changed; check that its verdicts still hold")


if __name__ == "__main__":
    main()
