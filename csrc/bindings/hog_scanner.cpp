#include "core/hog_scanner.h"

#include <pybind11/stl.h>

#include "bindings/common.h"
#include "kernels/area_resize.h"

namespace pyphrm::bind_hog_scanner {

// The overlap's two shares, the number of templates and their thresholds. Then for each term its
// template, its plane, its column and its row.
HogScanner make(const std::vector<double>& values) {
  constexpr std::size_t kTerm = 2 + 2 * kHogWindow;
  require(values.size() > 3 && values[2] >= 1 && values[2] <= values.size() - 3, "no templates");
  auto at = values.begin() + 3 + static_cast<std::size_t>(values[2]);
  const std::vector<double> thresholds(values.begin() + 3, at);
  require((values.end() - at) % kTerm == 0, "wrong size");
  std::vector<HogTerm> terms;
  for (; at < values.end(); at += kTerm) {
    require(at[0] >= 0 && at[0] < thresholds.size() && at[1] >= 0 && at[1] < kHogPlanes,
            "wrong term");
    HogTerm& term = terms.emplace_back();
    term.owner = static_cast<int>(at[0]), term.plane = static_cast<int>(at[1]);
    std::copy_n(at + 2, kHogWindow, term.column.begin());
    std::copy_n(at + 2 + kHogWindow, kHogWindow, term.row.begin());
  }
  return HogScanner(std::move(terms), thresholds, {values[0], values[1]});
}

// Each finding as left, top, width, height, score and template.
py::list scan(const HogScanner& scanner, const Dense<std::uint8_t>& grey, int doublings,
              double least_score) {
  require_shape(grey, {-1, -1});
  require(doublings >= 0 && doublings <= 3, "wrong number of doublings");
  for (const int axis : {0, 1})
    require(grey.shape(axis) >= 2 && grey.shape(axis) <= kLongestSide, "wrong shape");
  std::vector<HogFinding> found;
  {
    py::gil_scoped_release release;
    found = scanner.scan(grey.data(), grey.shape(0), grey.shape(1), doublings, least_score);
  }
  py::list list;
  for (const auto& [left, top, right, bottom, score, owner] : found)
    list.append(py::make_tuple(left, top, right - left + 1, bottom - top + 1, score, owner));
  return list;
}

const Registration registration([](py::module_& module) {
  py::class_<HogScanner>(module, "HogScanner").def(py::init(&make)).def("scan", &scan);
});

}  // namespace pyphrm::bind_hog_scanner
