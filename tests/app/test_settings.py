import pytest

from app.settings import Settings, SetupError


@pytest.mark.parametrize(("spelling", "meaning"), [("JSON", "json"), ("Text", "text"), ("", None)])
def test_the_log_format_is_read_in_any_letter_case(monkeypatch, spelling, meaning):
    monkeypatch.setenv("FABSCHED_LOG_FORMAT", spelling)
    assert Settings().log_format == meaning


def test_an_unknown_log_format_is_refused_with_the_choices(monkeypatch):
    monkeypatch.setenv("FABSCHED_LOG_FORMAT", "XML")
    with pytest.raises(SetupError, match=r"FABSCHED_LOG_FORMAT: .* 'json' or 'text'"):
        Settings()


@pytest.mark.parametrize(
    ("text", "path"), [("/", ""), ("fab", "/fab"), ("/tools/fab-1.2/", "/tools/fab-1.2")]
)
def test_a_root_path_is_read_with_or_without_its_slashes(text, path):
    assert Settings(root_path=text).root_path == path


@pytest.mark.parametrize("text", ["https://fab.example/a", "/a b", "/a/../b", "/a?b", "/a\n", "/é"])
def test_a_root_path_that_is_no_plain_path_is_refused(text):
    with pytest.raises(SetupError, match=r"FABSCHED_ROOT_PATH: .* such as /fabsched"):
        Settings(root_path=text)


def test_a_solver_may_use_half_of_the_usable_memory(monkeypatch):
    monkeypatch.setattr("app.settings.usable_memory", lambda: 2**30)
    assert Settings().memory_limit_mb == 512
