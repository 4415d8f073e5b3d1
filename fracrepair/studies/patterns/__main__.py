"""Regenerate the reference bands from the real recordings."""

from fracrepair.analysis.reference import BANDS_FILE
from fracrepair.io.files import write_text
from fracrepair.studies.patterns.experiment import compute_reference_bands

if __name__ == "__main__":
    write_text(BANDS_FILE, compute_reference_bands().to_csv(index=False, lineterminator="\n"))
