# pyphrm's C API for Cython: `cimport libpyphrm`. pyphrm.h documents each function.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

cdef extern from "pyphrm.h" nogil:
    ctypedef int pyphrm_status
    enum:
        PYPHRM_OK, PYPHRM_INVALID_ARGUMENT, PYPHRM_OUT_OF_MEMORY, PYPHRM_BAD_MODEL
        PYPHRM_UINT8, PYPHRM_UINT16, PYPHRM_FLOAT32
        PYPHRM_RATE_BINS
        PYPHRM_RGB, PYPHRM_BGR, PYPHRM_RGBA, PYPHRM_BGRA, PYPHRM_NV12, PYPHRM_NV21, PYPHRM_I420
        PYPHRM_BT601, PYPHRM_BT709, PYPHRM_BT2020
        PYPHRM_NOT_DUE, PYPHRM_VALID, PYPHRM_FRAMES_MISSING, PYPHRM_TOO_DARK, PYPHRM_NO_FACE
        PYPHRM_FACE_TOO_SMALL, PYPHRM_TOO_MUCH_MOTION, PYPHRM_WEAK_SIGNAL, PYPHRM_FLICKERING_LIGHT
        PYPHRM_NO_COLOUR, PYPHRM_TIMES_TOO_FAR_APART, PYPHRM_TIMES_STAND_STILL
        PYPHRM_WAVE_FS, PYPHRM_WAVE_SAMPLES

    ctypedef struct pyphrm_box:
        double x, y, width, height
    ctypedef struct pyphrm_plane:
        const void* data
        ptrdiff_t sample, height, width, channels, row_stride, pixel_stride, channel_stride
    ctypedef struct pyphrm_frame:
        int format, width, height
        const uint8_t* planes[3]
        ptrdiff_t strides[3]
        int matrix, full_range, quarter_turns
    ctypedef struct pyphrm_yuv_frame:
        int width, height
        const uint8_t* planes[3]
        ptrdiff_t row_strides[3]
        ptrdiff_t pixel_strides[3]
        int matrix, full_range, quarter_turns
    ctypedef struct pyphrm_reading:
        double start_s
        float bpm, confidence
        int verdict
    ctypedef struct pyphrm_flow
    ctypedef struct pyphrm_scalogram
    ctypedef struct pyphrm_head
    ctypedef struct pyphrm_input
    ctypedef struct pyphrm_block
    ctypedef struct pyphrm_model
    ctypedef struct pyphrm_network
    ctypedef struct pyphrm_monitor

    const char* pyphrm_version()
    const char* pyphrm_status_text(pyphrm_status status)
    const char* pyphrm_isa()
    pyphrm_status pyphrm_use_isa(const char* name)
    size_t pyphrm_area_resize_scratch(const pyphrm_plane* plane)
    pyphrm_status pyphrm_area_resize(const pyphrm_plane* plane, const pyphrm_box* box, int height,
        int width, float* out, float* scratch, size_t scratch_floats)
    pyphrm_status pyphrm_frame_difference(const void* frames, int sample, size_t count, size_t size,
        float* out)
    pyphrm_status pyphrm_flow_create(int height, int width, pyphrm_flow** flow)
    void pyphrm_flow_destroy(pyphrm_flow* flow)
    pyphrm_status pyphrm_riesz_flow(pyphrm_flow* flow, const pyphrm_plane* frame, const pyphrm_box*
        regions, size_t region_count, float* out)
    pyphrm_status pyphrm_desa(const float* x, size_t count, double fs, float* frequency, float*
        amplitude)
    pyphrm_status pyphrm_desa_double(const double* x, size_t count, double fs, float* frequency,
        float* amplitude)
    pyphrm_status pyphrm_scalogram_create(int samples, double fs, pyphrm_scalogram** plan)
    void pyphrm_scalogram_destroy(pyphrm_scalogram* plan)
    int pyphrm_scalogram_scales(const pyphrm_scalogram* plan)
    pyphrm_status pyphrm_morse_scalogram(pyphrm_scalogram* plan, const float* x, size_t signals,
        float* out)
    pyphrm_status pyphrm_head_create(int samples, double fs, pyphrm_head** head)
    void pyphrm_head_destroy(pyphrm_head* head)
    pyphrm_status pyphrm_fft_head(pyphrm_head* head, const float* ppg, size_t clips, float floor,
        float* bpm, float* confidence, float* probabilities)
    pyphrm_status pyphrm_input_create(pyphrm_input** input)
    void pyphrm_input_destroy(pyphrm_input* input)
    pyphrm_status pyphrm_network_input(pyphrm_input* input, const float* crops, size_t count, float*
        out)
    pyphrm_status pyphrm_block_create(int height, int width, int channels, int filters, int stride,
        const float* weight, const float* bias, const float* gain, const float* offset,
        pyphrm_block** block)
    void pyphrm_block_destroy(pyphrm_block* block)
    pyphrm_status pyphrm_temporal_shift_block(pyphrm_block* block, const float* x, size_t count,
        float* out)
    pyphrm_status pyphrm_model_create(const void* bytes, size_t size, pyphrm_model** model)
    pyphrm_status pyphrm_model_create_built_in(pyphrm_model** model)
    void pyphrm_model_destroy(pyphrm_model* model)
    int pyphrm_model_members(const pyphrm_model* model)
    pyphrm_status pyphrm_network_create(const pyphrm_model* model, pyphrm_network** network)
    void pyphrm_network_destroy(pyphrm_network* network)
    pyphrm_status pyphrm_pulse_network(pyphrm_network* network, const float* x, size_t count, float*
        waves)
    const char* pyphrm_verdict_text(int verdict)
    pyphrm_status pyphrm_monitor_create(const pyphrm_model* model, int longest_side,
        pyphrm_monitor** monitor)
    pyphrm_status pyphrm_monitor_create_recording(const pyphrm_model* model, int longest_side,
        pyphrm_monitor** monitor)
    void pyphrm_monitor_destroy(pyphrm_monitor* monitor)
    pyphrm_status pyphrm_monitor_push(pyphrm_monitor* monitor, const pyphrm_frame* frame, double
        time_s, const pyphrm_box* face, pyphrm_reading* reading)
    pyphrm_status pyphrm_monitor_push_yuv(pyphrm_monitor* monitor, const pyphrm_yuv_frame* frame,
        double time_s, const pyphrm_box* face, pyphrm_reading* reading)
    pyphrm_status pyphrm_monitor_probability(const pyphrm_monitor* monitor, float* probability)
    pyphrm_status pyphrm_monitor_box(const pyphrm_monitor* monitor, pyphrm_box* box)
    pyphrm_status pyphrm_monitor_wave(const pyphrm_monitor* monitor, float* wave)
    pyphrm_status pyphrm_monitor_flush(pyphrm_monitor* monitor, pyphrm_reading* reading)
    pyphrm_status pyphrm_monitor_judge(const pyphrm_monitor* monitor, pyphrm_reading* reading,
        float* probability)
    pyphrm_status pyphrm_monitor_reset(pyphrm_monitor* monitor)
