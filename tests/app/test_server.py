"""Who may ask the app what, and how it starts and closes."""

import shlex
import socket
import subprocess
import sys

import pytest

from pelln_pipeline import load_case
from tests.roadmap.maps import DIRECT, ROUND, close_at, write_case
from tests.support import PELLN

EDIT = {"name": "seed", "value": "5"}


def test_only_its_own_pages_may_ask_or_change_anything(serve, villages):
    server = serve(villages().case)
    before, token = server.rows("settings"), server.token
    for foreign in (
        {"Host": "example.invalid"},
        {"Host": f"example.invalid:{server.port}", "Origin": f"http://example.invalid:{server.port}"},
        {"Origin": "http://example.invalid"},
        {"Origin": f"http://127.0.0.1:{server.port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert server.ask("GET", "o/case/state", headers=foreign).status_code == 403
        assert (
            server.ask("POST", "o/case/do/set_setting", json=EDIT, headers=token | foreign).status_code == 403
        )
    for wrong in ({}, {"X-Pelln-Token": "é"}):
        for method, path in (
            ("POST", "o/case/do/set_setting"),
            ("POST", "close"),
            ("PUT", "uploads/aaaaaaaa"),
        ):
            assert server.ask(method, path, json=EDIT, headers=wrong).status_code == 403
    server.crash()
    server.start()
    assert server.ask("POST", "o/case/do/set_setting", json=EDIT, headers=token).status_code == 403
    assert server.rows("settings") == before
    assert server.act("o/case/do/set_setting", **EDIT).ok
    assert load_case(server.case).settings.seed == 5


def test_it_reads_and_writes_only_inside_its_operations(serve, villages, tmp_path):
    server, outside = serve(villages().case), tmp_path / "secret.osm"
    outside.write_text("private")
    for written in (str(outside), "../../../secret.osm", "..\\..\\..\\secret.osm"):
        server.act("o/case/do/set_setting", name="road_map", value=written)
        assert "only files that have been added" in server.act("o/case/do/make_plan").json()["error"]
    before = set(tmp_path.rglob("*"))
    for name, text in (
        ("../../../../sites.csv", "site\nA"),
        ("settings.csv", f"setting,value\nroad_map,{outside}"),
    ):
        assert server.ask(
            "PUT", "uploads/aaaaaaaa", params={"name": name}, data=text, headers=server.token
        ).ok
    assert server.act("do/from_files", files="aaaaaaaa", name="../../up").ok
    made = set(tmp_path.rglob("*")) - before
    assert all(path.is_relative_to(server.out) for path in made)
    assert not any(path.suffix == ".osm" for path in made)
    for action, form in (
        ("add_files", {"files": str(tmp_path)}),
        ("edit_rows", {"table": "../x", "at": 0, "was": [], "now": [["a"]]}),
        ("edit_rows", {"table": "sites", "at": 10**9, "was": [], "now": [["a"]]}),
        ("sort_file", {"file": "../operation.json", "table": ""}),
        ("set_setting", {"name": "seed"}),
    ):
        assert server.act(f"o/case/do/{action}", **form).status_code == 400
    for path in ("o/case/files/..%2F..%2Fpelln.json", "static/..%2Fserver.py", "o/..%2Fout/data"):
        assert server.ask("GET", path).status_code == 404


def test_an_upload_past_the_limit_of_a_case_is_refused_unread(serve):
    server = serve()
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        head = f"Host: 127.0.0.1:{server.port}\r\nX-Pelln-Token: {server.token['X-Pelln-Token']}\r\nConnection: close"
        connection.sendall(
            f"PUT /uploads/aaaaaaaa?name=a.csv HTTP/1.1\r\n{head}\r\nContent-Length: 250000001\r\n\r\n".encode()
        )
        assert b"larger than the 250 MB" in connection.makefile("rb").read()


def test_a_map_comes_with_its_case_and_a_flood_can_be_dropped_in(serve, tab, tmp_path):
    case = write_case(tmp_path, [(DIRECT, {}), ROUND])
    page = tab(server := serve(case), "o/case/data")
    close_at(tmp_path, 5, 0)
    page.set_input_files("input[type=file]", tmp_path / "flood.geojson")
    page.press("Use it")
    page.sees("Each change is saved at once")
    page.plans()
    page.map.get_by_text("OpenStreetMap").wait_for()
    assert server.plan()["minutes"] == pytest.approx(40, abs=0.1)


def test_changes_to_the_original_are_offered(serve, tab, villages):
    server = serve(villages().case)
    villages(sites="site,population | Ash,1 | Birch,2 | Cedar,3")
    page = tab(server, "o/case/data")
    page.press("Read them again")
    page.cell(4, 1).get_by_text("3", exact=True).wait_for()


def test_a_second_start_finds_the_first_and_the_page_closes_it(serve, tab):
    server = serve()
    second = subprocess.run(list(map(str, server.command)), capture_output=True, text=True, check=True)
    assert f"already running at {server.url}" in second.stdout
    page = tab(server)
    page.press("Close Pelln")
    page.sees("Pelln is closed")
    assert server.process.wait(60) == 0


def test_a_port_in_use_and_a_case_that_is_not_there_are_sentences(pelln):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = pelln("app", "--out", "home", "--port", taken.getsockname()[1])
    assert (done.exit_code, "Choose another with --port" in " ".join(done.stderr.split())) == (2, True)
    assert "There is nothing at absent" in pelln("app", "absent").stderr


@pytest.mark.skipif(sys.platform != "linux", reason="It reads a desktop entry")
def test_the_shortcut_starts_the_app_on_the_same_folder(tmp_path):
    (tmp_path / "Desktop").mkdir()
    out = tmp_path / "relief plans é"
    subprocess.run([*PELLN, "app", "--shortcut", "--out", out], env={"HOME": str(tmp_path)}, check=True)
    entry = (tmp_path / "Desktop" / "Pelln.desktop").read_text(encoding="utf-8")
    assert entry == (tmp_path / ".local/share/applications/Pelln.desktop").read_text(encoding="utf-8")
    command = shlex.split(entry.partition("Exec=")[2].splitlines()[0])
    with subprocess.Popen(
        [*command, "--no-browser", "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as server:
        assert "is running at" in server.stdout.readline()
        assert (out / ".app" / "server.json").is_file()
        server.terminate()
