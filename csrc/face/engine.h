// PHRM from frames to judged windows: the one path of files, live frames, C and the browser.
#pragma once

#include <vector>

#include "face/follower.h"
#include "face/history.h"
#include "face/pulse.h"

namespace pyphrm {

// A window is due each second once 8 s and the pulse method's lag are in. Without a history, and
// after `reserve`, nothing is allocated.
class Engine {
 public:
  // Both must outlive it. A history gets every window of one recording. Without one the frames
  // are live: a long pause starts afresh, and times that cannot be seconds get a refused window.
  explicit Engine(PulseMethod& pulse, History* history = nullptr);

  // Times must rise. True if a window came due; of several, `window()` is the last.
  bool push(Follower& follower, const Image& image, double time_s);
  // The same, for a face that was followed elsewhere.
  bool push(const Sighting& sighting, double time_s);
  // Ends the recording, and resets. True if a window was waiting only for later frames.
  bool finish();
  // Forgets all frames, but not `window()` and `wave()`.
  void reset();

  const Window& window() const { return window_; }
  const WindowWave& wave() const { return wave_; }

  // Sets scratch aside now, so that no frame allocates.
  void reserve(std::size_t floats) { sampler_.reserve(floats); }

 private:
  // Whose face a sample shows, and where.
  struct Track {
    int person = 0;
    std::optional<Box> box, first_box;
    bool doubtful = false, backlit = false;
  };

  bool starts_afresh(double time_s) const;
  void restart(double start_s);
  void check_interval(double interval_s);
  bool take_samples();
  void read_window();
  Verdict truer_cause(Verdict verdict) const;
  void read_tail();
  void mean_wave(int first, bool measured, WindowWave& wave) const;

  PulseMethod& pulse_;
  History* history_;
  Sampler sampler_;
  Describer describer_;
  WindowReader reader_;
  CropSample sample_{};
  Track track_;
  Window window_;
  WindowWave wave_;

  // A row for each sample since the latest window's start. The next window starts at `next_`.
  Buffer features_, facts_;
  std::vector<Track> tracks_;
  int samples_ = 0, featured_ = 0, next_ = 0;
  Buffer waves_;

  double origin_s_ = 0, time_s_ = NAN, start_s_ = 0;
  std::optional<int> remembered_;  // the person whose windows the reader has seen
  Verdict timing_ = Verdict::kValid;
  int like_intervals_ = 0;  // in a row, with that verdict
};

}  // namespace pyphrm
