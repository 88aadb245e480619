#include "core/mean_beat.h"

#include <cmath>
#include <vector>

#include "bindings/common.h"

namespace pyphrm::bind_mean_beat {

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

BeatTrain train_of(const Doubles& wave, const Doubles& places, const Doubles& trust,
                   py::ssize_t reach) {
  require(wave.size() >= 1 && places.size() >= 2 && trust.size() == places.size(), "wrong shape");
  require(reach >= 1 && reach < (1 << 20), "wrong reach");
  for (py::ssize_t i = 0; i < places.size(); ++i) {
    require(std::abs(places.data()[i]) < 1e15, "wrong place");
  }
  return {wave.data(), wave.size(), places.data(), trust.data(), places.size(), reach};
}

Doubles smooth(const Doubles& x, py::ssize_t length) {
  require(x.ndim() >= 1 && length >= 1 && length < (1 << 30), "wrong shape or length");
  Doubles out(std::vector<py::ssize_t>(x.shape(), x.shape() + x.ndim()));
  const py::ssize_t count = x.shape(x.ndim() - 1);
  for (py::ssize_t at = 0; at < x.size(); at += count) {
    running_mean(x.data() + at, count, length, out.mutable_data() + at);
  }
  return out;
}

Doubles mean_of(const Doubles& wave, const Doubles& places, const Doubles& trust,
                py::ssize_t reach) {
  const BeatTrain train = train_of(wave, places, trust, reach);
  Doubles mean(2 * reach + 1);
  mean_beat(train, mean.mutable_data());
  return mean;
}

Doubles weigh(const Doubles& wave, const Doubles& places, const Doubles& weights) {
  require(weights.size() % 2 == 1, "wrong shape");
  Doubles products(places.size());
  weigh_beats(train_of(wave, places, places, weights.size() / 2), weights.data(),
              products.mutable_data());
  return products;
}

py::tuple lay(const Doubles& wave, const Doubles& places, const Doubles& trust, const Doubles& mean,
              const Doubles& sizes, double period, py::ssize_t step) {
  const BeatTrain train = train_of(wave, places, trust, mean.size() / 2);
  require(mean.size() % 2 == 1 && sizes.size() == places.size(), "wrong shape");
  require(std::isfinite(period) && step >= 1 && wave.size() % step == 0, "wrong period or step");
  Doubles model(wave.size() / step), residual(wave.size() / step), misfit(places.size());
  const double stretch =
      lay_copies(train, mean.data(), sizes.data(), period, step, model.mutable_data(),
                 residual.mutable_data(), misfit.mutable_data());
  return py::make_tuple(model, residual, misfit, stretch);
}

const Registration registration([](py::module_& module) {
  module.def("running_mean", &smooth);
  module.def("mean_beat", &mean_of);
  module.def("weigh_beats", &weigh);
  module.def("lay_copies", &lay);
});

}  // namespace pyphrm::bind_mean_beat
