// Follows everyone in view, and knows each again after a crossing, a cut or an absence. Where it is
// in doubt, a person counts as out of view: that costs some windows, and a swap gives wrong
// numbers.
#pragma once

#include <memory>
#include <vector>

#include "face/lookout.h"
#include "face/portrait.h"
#include "face/trail.h"

namespace pyphrm {

class Crowd {
 public:
  static constexpr int kMostPeople = 100;

  struct Person {
    int number = 0;     // from 0, as they appear
    Sighting sighting;  // in the latest frame; `seen` is false while they are out of view

    Portrait portrait;
    std::unique_ptr<Trail> trail;
    Box place{};           // where they were last seen, in the frame as it is given
    bool alike = true;     // to the portrait, at the latest check
    bool suspect = false;  // the trail may have gone over to somebody else
    bool plain = false;    // the detector has been sure of the face
    double first_s = 0, seen_s = 0, detected_s = 0, in_view_s = 0;
    double asked_s = 0, checked_s = 0, posed_s = 0;
  };

  // The detector must outlive it.
  explicit Crowd(Detector& detector);

  // Times must rise. The sightings view the image's memory.
  void follow(const Image& frame, double time_s);

  // A newcomer is struck off when they turn out to be somebody who came back.
  const std::vector<std::unique_ptr<Person>>& people() const { return people_; }
  // Whether it is more than a thing that the detector once took for a face.
  bool is_confirmed(const Person& person) const;
  // Whether somebody was left out for `kMostPeople`.
  bool is_overfull() const { return overfull_; }

 private:
  void advance(Person& person, const Image& frame, double time_s);
  void check(Person& person, double time_s);
  bool is_covered(const Person& person) const;
  Person* one_who_left(const Person& newcomer);
  void search(const Image& frame, double time_s);
  void take_known(const Image& frame, double time_s, const Finding& finding);
  void take_newcomers(const Image& frame, double time_s, const Finding& finding);
  bool is_taken(const Box& place, double time_s, double within_s) const;
  void start(Person& person, const Image& frame, double time_s, int turns, const Detection& face);
  void strike_off(double time_s);

  Detector* detector_;
  Scout scout_;
  Lookout lookout_;
  std::vector<std::unique_ptr<Person>> people_;
  int next_number_ = 0;
  bool overfull_ = false;
  double time_s_ = 0, due_s_ = -INFINITY;
};

}  // namespace pyphrm
