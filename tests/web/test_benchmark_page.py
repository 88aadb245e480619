import json
import re

from pyphrm.bench.cases import all_workloads
from pyphrm.catalogue import all_kernels
from web.pages import assert_accessible, headline


def run(visit):
    page = visit("bench.html?seconds=0.01")
    headline(page, "Ready")
    page.get_by_role("button", name="Run").click()
    page.get_by_role("button", name="Run again").wait_for()
    return page


def test_every_golden_vector_passes_and_the_command_reads_the_saved_times(visit, command, tmp_path):
    page = run(visit)
    assert re.match(r"8 s of video take", page.inner_text("#headline")), page.inner_text("#status")
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as JSON").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)

    saved, kernels = json.loads(path.read_text()), {kernel.name for kernel in all_kernels()}
    assert {check["kernel"] for check in saved["checks"] if check["cases"]} == kernels
    assert [check["failures"] for check in saved["checks"]] == [[]] * len(kernels)
    assert {row["name"].split()[0] for row in saved["rows"]} == {"heart_rate", *kernels}
    budgets = {(workload.name, workload.budget_ms) for workload in all_workloads()}
    assert {(row["name"], row["budget_ms"]) for row in saved["rows"]} <= budgets

    status, output, _ = command("bench", "desa", "--seconds=0.01", "--compare", path, "--json")
    assert status == 0
    assert all(ratio > 0 for ratio in json.loads(output)["speedups"].values())
    assert json.loads(output)["speedups"]


def test_a_wrong_result_is_named(visit, site, folder):
    data = json.loads((folder / "bench/data.json").read_text())
    data["cases"] = [case for case in data["cases"] if case["kernel"] == "desa"]
    data["cases"][0]["arguments"][1] *= 1.001
    site.replaced["/bench/data.json"] = json.dumps({**data, "workloads": []}).encode()
    page = run(visit)
    assert page.inner_text("#headline").startswith(f"1 of {len(data['cases'])} golden vectors fail")
    assert data["cases"][0]["label"] in page.inner_text("#detail")
