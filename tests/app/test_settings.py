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
