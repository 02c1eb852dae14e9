import zipfile
from pathlib import Path

import openpyxl
import pytest
from sorbflow import read_curve, read_curves


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "curve.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_curve(path, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def workbook(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "first.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "first.xlsx") as source,
            zipfile.ZipFile(tmp_path / "second.xlsx", "w", zipfile.ZIP_DEFLATED) as target,
        ):
            for name in source.namelist():
                part = source.read(name)
                target.writestr(name, edit(part) if edit and "worksheets/" in name else part)
        return (tmp_path / "second.xlsx").read_bytes()

    return workbook


@pytest.fixture
def read_each(tmp_path):
    def read_each(content, **options):
        (tmp_path / "curves.dat").write_text(content, encoding="utf-8")
        return read_curves(tmp_path / "curves.dat", **options)

    return read_each


@pytest.fixture
def files():
    """Synthetic files in the shapes of real ones."""
    return Path(__file__).parent / "files"
