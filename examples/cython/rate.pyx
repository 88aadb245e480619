# Build with: python setup.py build_ext --inplace
from libpyphrm cimport *


def rate_of(const float[::1] wave, double fs):
    """The heart rate of a pulse wave, in bpm."""
    cdef pyphrm_head* head
    cdef float bpm, confidence
    cdef float probabilities[141]
    cdef pyphrm_status status = pyphrm_head_create(wave.shape[0], fs, &head)
    if status == PYPHRM_OK:
        with nogil:
            status = pyphrm_fft_head(head, &wave[0], 1, 0, &bpm, &confidence, probabilities)
        pyphrm_head_destroy(head)
    if status != PYPHRM_OK:
        raise ValueError(pyphrm_status_text(status).decode())
    return bpm
