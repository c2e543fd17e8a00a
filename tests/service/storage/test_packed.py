import zlib

from service.storage.packed import COMMON_TEXT, PackedJson


def test_the_dictionary_that_stored_rows_depend_on_is_unchanged():
    assert zlib.adler32(COMMON_TEXT) == 3290450722


def test_text_comes_back_as_it_was_and_so_does_a_row_that_was_never_packed():
    column, text = PackedJson(), '{"lot":"リレー","status":"running","distribution":"auto"}'
    assert len(packed := column.process_bind_param(text, None)) < len(text)
    assert [column.process_result_value(row, None) for row in (packed, text.encode())] == [text] * 2
