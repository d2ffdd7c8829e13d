"""Remake the pictures of the manual: python docs/pictures/make.py"""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import loglin as ll
from loglin import plots
from loglin.plots.files import default_style, draw_offscreen, to_bytes

HERE = Path(__file__).parent


def gallery() -> bytes:
    seeds = ll.datasets.load("germination")
    borers = ll.goodness_of_fit(ll.datasets.load("corn_borers"), distribution="poisson")
    worms = ll.fit("outcome ~ sex + score(dose)", ll.datasets.load("budworms"))
    hair = ll.datasets.load("hair_eye_color").margin("Hair", "Eye")
    figure, file = Figure((9.6, 10.5), layout="constrained"), io.BytesIO()
    figure.get_layout_engine().set(wspace=0.08, hspace=0.08)
    ax = figure.subplots(3, 2).ravel()
    plots.bars(
        ll.datasets.load("titanic").margin("Class", "Sex", "Survived"), normalize=True, ax=ax[0]
    )
    plots.residuals(hair, ax=ax[1])
    plots.forest(seeds, given="water", ax=ax[2])
    plots.proportions(worms, ax=ax[3])
    plots.rootogram(borers, ax=ax[4])
    plots.graph(ll.select(ll.datasets.load("dayton_survey")), ax=ax[5])
    figure.savefig(file, format="png", dpi=110)
    return file.getvalue()


def write(name: str, png: bytes) -> None:
    """With a palette, the file is a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(HERE / name, optimize=True)


if __name__ == "__main__":
    with default_style():
        write(
            "mosaic.png",
            to_bytes(draw_offscreen(ll.datasets.load("hair_eye_color").plot), "png", dpi=130),
        )
        hair = ll.correspondence(ll.datasets.load("hair_eye_color"), ["Hair", "Eye"])
        write("correspondence.png", to_bytes(draw_offscreen(hair.plot), "png", dpi=110))
        write("gallery.png", gallery())
