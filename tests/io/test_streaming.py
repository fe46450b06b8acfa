import io

import pytest

from bblp import InputError, InputWarning, Network, Request
from bblp.io import limits, stream_requests

NETWORK = Network(nodes=[1, 2, "Köln", "New York", "\u010a", "#7"])


def streamed(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return list(stream_requests(io.BytesIO(data), NETWORK, **options))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_nothing_is_read_past_the_end_of_a_request(encoding, end):
    lines = ["1,2", "\u010a,1", "2,Köln"]  # in UTF-16, U+010A holds the byte of a line feed
    stream = io.BytesIO((end.join(lines) + end).encode(encoding))
    requests = stream_requests(stream, NETWORK)
    for number, expected in enumerate([(1, 2), ("\u010a", 1), (2, "Köln")], 1):
        assert next(requests) == (number, Request(*expected))
        assert stream.tell() <= len((end.join(lines[:number]) + end).encode(encoding))
    assert list(requests) == []


def test_lines_of_every_shape_may_be_mixed():
    lines = [
        "# requests, to go",
        '{"sources": [1, 2], "target": "Köln"}',
        "",
        "1 2 3 4",
        "New York, 1, 0.5",
        "New York\tKöln",
        "1;2;;2.5",
        "#7,1",
    ]
    assert streamed("\n".join(lines)) == [
        (2, Request(sources=[1, 2], target="Köln")),
        (4, Request(1, 2, 3, 4)),
        (5, Request("New York", 1, 0.5)),
        (6, Request("New York", "Köln")),
        (7, Request(1, 2, 1, 2.5)),
        (8, Request("#7", 1)),
    ]


def test_a_header_names_the_columns():
    with pytest.warns(InputWarning, match="columns dropped: 'when'"):
        assert streamed("when;To;From;Penalty\n9;1;2;0,5") == [(2, Request(2, 1, 1, 0.5))]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"1,9", "unknown node '9'"),
        (b"1", "expected a source and a target"),
        (b"1,2,-1", "must not be negative"),
        (b"1;2;1,234", "--decimal"),
        (b'"1,2', "quotes"),
        (b'{"source": 1', "not valid JSON"),
        (b'{"source": 1}', "no target"),
        (b'{"source": "1", "target": 2}', "unknown node '1'"),
        (b'{"source": ' + b"[" * 500, "levels deep"),
        (b"K\xf6ln,1", "--encoding"),
        (b"1" * 2000, "which is the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_does_not_end_the_stream(monkeypatch, line, cause):
    monkeypatch.setattr(limits, "LINE_BYTES", 1000)
    (number, error), following = streamed(line + b"\n2,1\n")
    assert isinstance(error, InputError)
    assert cause in str(error)
    assert (number, following) == (1, (2, Request(2, 1)))


def test_options_settle_the_code_page_and_the_decimal_mark():
    found = streamed("Köln;1;1,234".encode("cp1252"), encoding="cp1252", decimal=",")
    assert found == [(1, Request("Köln", 1, 1.234))]


@pytest.mark.parametrize("line", ["#N/A,2", "#DIV/0!;#DIV/0!", "#8,2,1"])
def test_a_bad_row_that_starts_with_a_hash_is_not_taken_for_a_comment(line):
    [(number, error)] = streamed(f"#made by hand, in 2 days\n# 1,2\n{line}")
    assert (number, type(error)) == (3, InputError)


def test_a_json_list_is_refused_with_the_form_that_works():
    [(_, error)] = streamed('[{"source": 1, "target": 2}]')
    assert "one object on each line" in str(error)


def test_a_text_stream_is_read_line_by_line():
    stream = io.StringIO("Köln,1\n1,2\n")
    assert next(stream_requests(stream, NETWORK)) == (1, Request("Köln", 1))
    assert stream.read() == "1,2\n"


def test_a_misspelt_key_is_pointed_out_once():
    with pytest.warns(InputWarning, match="'Demand' is ignored") as caught:
        streamed(3 * '{"source": 1, "target": 2, "Demand": 5}\n')
    assert len(caught) == 1
