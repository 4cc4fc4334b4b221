"""Formats other than text and Excel."""

import io
from xml.sax.saxutils import escape

import limits
import pandas as pd

from .parts import each, layout


@layout
def stata(t):
    stream = io.BytesIO()
    frame = t.astype("float32").rename_axis("mdate").reset_index()
    frame.to_stata(stream, write_index=False, convert_dates={"mdate": "tm"}, version=(114, 118)[len(t) % 2])
    return stream.getvalue()


@layout
def parquet(t):
    return (t.to_period() if len(t) % 2 else t).to_parquet()


@layout
def parquet_in_long_form(t):
    return pd.DataFrame(each(t), columns=["number", "series", "date", "value"]).to_parquet()


@layout
def opendocument(t):
    def cell(value):
        if isinstance(value, pd.Timestamp):
            return f'<table:table-cell office:value-type="date" office:date-value="{value:%Y-%m-%d}"/>'
        if isinstance(value, str):
            words = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{words}</table:table-cell>'
        return (
            f'<table:table-cell office:value-type="float" office:value="{value}"/>'
            if value == value
            else "<table:table-cell/>"
        )

    rest = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = [
        f"<table:table-row>{''.join(map(cell, row))}{rest}</table:table-row>"
        for row in (["date", *t], *t.itertuples())
    ]
    return limits.ods(
        "".join(rows) + f'<table:table-row table:number-rows-repeated="1000000">{rest}</table:table-row>'
    )[0][1]
