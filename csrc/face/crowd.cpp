#include "face/crowd.h"

#include <algorithm>

namespace pyphrm {
namespace {

using Person = Crowd::Person;

constexpr double kCheckEveryS = 0.25;
constexpr double kHopeS = 2;  // how long a trail is kept without its face
// A face blurred by a quick move, or behind a hand, gets this long to look like itself again.
constexpr double kNewcomerAfterS = 1.5;
// A newcomer may turn out to be somebody who came back, until they have a window of their own.
constexpr double kStrangerS = 8;
constexpr double kSamePlaceFaces = 0.6;
constexpr double kCoveredShare = 0.1;
// A portrait learns a pose that is new to it, but not one that could be anybody's.
constexpr float kKnownPose = 0.93f, kStrangePose = 0.6f;
constexpr double kPoseEveryS = 1;
// Between two who look alike, the place where each was last seen decides.
constexpr float kSamePlaceBonus = 0.03f;

TurnedBox face_of(const Sighting& sighting) { return {sighting.face, sighting.crop.roll}; }

Portrait::Likeness likeness(Person& person, const Sighting& sighting) {
  return person.portrait.compare(sighting.image, face_of(sighting));
}

Box place_of(const Image& frame, int turns, const Detection& face) {
  return Sighting{frame.turned(turns), turns}.unturned(face.box);
}

// Of the first box.
double share_covered(const Box& a, const Box& b) {
  const double across = std::min(a.x + a.width, b.x + b.width) - std::max(a.x, b.x);
  const double down = std::min(a.y + a.height, b.y + b.height) - std::max(a.y, b.y);
  return std::max(across, 0.0) * std::max(down, 0.0) / (a.width * a.height);
}

}  // namespace

Crowd::Crowd(Detector& detector) : detector_(&detector), scout_(detector), lookout_(detector) {}

void Crowd::follow(const Image& frame, double time_s) {
  std::vector<Person*> were_seen;
  for (const auto& person : people_) {
    if (person->sighting.seen) were_seen.push_back(person.get());
    advance(*person, frame, time_s);
  }
  const double every_s = people_.size() > 1 ? kCheckEveryS : kPoseEveryS;
  for (const auto& person : people_) {
    const bool due = time_s - person->checked_s >= every_s || person->seen_s < time_s_;
    if (person->sighting.seen && (due || is_covered(*person))) check(*person, time_s);
  }
  for (const Person* person : were_seen) {
    if (!person->sighting.seen) due_s_ = time_s, scout_.hurry(), lookout_.hurry();
  }
  if (time_s >= due_s_) {
    search(frame, time_s);
    strike_off(time_s);
    due_s_ = time_s + kCheckEveryS;
  }
  for (const auto& person : people_) {
    if (!person->sighting.seen) continue;
    if (person->seen_s == time_s_) person->in_view_s += time_s - time_s_;
    person->seen_s = time_s;
    person->place = person->sighting.unturned(person->sighting.face);
  }
  time_s_ = time_s;
}

bool Crowd::is_confirmed(const Person& person) const {
  const auto plain = [](const auto& each) { return each->plain; };
  if (!person.plain && std::any_of(people_.begin(), people_.end(), plain)) return false;
  return person.detected_s - person.first_s >= kHopeS || person.in_view_s >= kStrangerS - 1;
}

void Crowd::advance(Person& person, const Image& frame, double time_s) {
  if (person.seen_s < time_s_ && time_s - person.seen_s > kHopeS) person.trail.reset();
  person.sighting = person.trail ? person.trail->follow(frame, time_s) : Sighting{frame};
  if (!person.sighting.seen) return;
  // The trail asks the detector only about a face that has changed.
  if (!is_confirmed(person) && time_s - person.asked_s >= kHopeS) {
    person.trail->ask(person.sighting.image, face_of(person.sighting));
    person.asked_s = time_s;
  }
  if (person.trail->score() > -INFINITY) {
    person.detected_s = time_s;
    person.plain |= person.trail->score() >= 0;
  }
}

// A trail is trusted, whatever the pose, unless it meets another face or looks like somebody else.
void Crowd::check(Person& person, double time_s) {
  const Sighting& sighting = person.sighting;
  const Box place = sighting.unturned(sighting.face);
  const auto own = likeness(person, sighting);
  const bool covered = is_covered(person);
  person.checked_s = time_s;
  person.alike = own.same_person();
  person.suspect = !person.alike && (person.suspect || covered);
  for (const auto& other : people_) {
    if (other.get() == &person || person.suspect) continue;
    const bool on_top =
        other->sighting.seen &&
        faces_apart(place, other->sighting.unturned(other->sighting.face)) < kSamePlaceFaces;
    if (person.alike && !on_top) continue;
    const auto theirs = likeness(*other, sighting);
    person.suspect =
        theirs.same_person() && theirs.value >= own.value && one_who_left(person) != other.get();
  }
  if (person.suspect) {
    person.sighting.seen = false;
  } else if (!covered && own.value < kKnownPose && own.value > kStrangePose &&
             time_s - person.posed_s >= kPoseEveryS &&
             (person.alike || time_s - person.detected_s <= kPoseEveryS)) {
    person.portrait.take(sighting.image, face_of(sighting));
    person.posed_s = time_s;
  }
}

bool Crowd::is_covered(const Person& person) const {
  const Box place = person.sighting.unturned(person.sighting.face);
  return std::any_of(people_.begin(), people_.end(), [&](const auto& other) {
    const Sighting& theirs = other->sighting;
    return other.get() != &person && theirs.seen &&
           share_covered(place, theirs.unturned(theirs.face)) > kCoveredShare;
  });
}

// Who this newcomer is, if they look like somebody who has not been seen since they came.
Person* Crowd::one_who_left(const Person& newcomer) {
  if (!newcomer.sighting.seen || newcomer.in_view_s >= kStrangerS) return nullptr;
  Person* chosen = nullptr;
  Portrait::Likeness best;
  for (const auto& other : people_) {
    if (other->sighting.seen || other->seen_s >= newcomer.first_s) continue;
    const auto theirs = likeness(*other, newcomer.sighting);
    if (theirs.value > best.value) best = theirs, chosen = other.get();
  }
  return best.same_person() ? chosen : nullptr;
}

void Crowd::search(const Image& frame, double time_s) {
  const auto in_view = [&] {
    std::vector<Sighting> sightings;
    for (const auto& person : people_) {
      if (person->sighting.seen) sightings.push_back(person->sighting);
    }
    return sightings;
  };
  const auto take = [&](const Finding& finding) {
    take_known(frame, time_s, finding);
    take_newcomers(frame, time_s, finding);
  };
  if (in_view().empty()) take(scout_.search(frame, time_s));
  if (const std::vector<Sighting> known = in_view(); !known.empty())
    take(lookout_.search(frame, time_s, known, known.size() < people_.size()));
}

// Gives faces to those who are missing or may have been lost, the likeliest pair first.
void Crowd::take_known(const Image& frame, double time_s, const Finding& finding) {
  struct Pair {
    float merit;
    Person* person;
    Detection face;
    Box place;
  };
  const int turns = finding.quarter_turns;
  std::vector<Pair> pairs;
  for (const Detection& face : finding.faces) {
    const Box place = place_of(frame, turns, face);
    if (is_taken(place, time_s, 0)) continue;
    for (const auto& person : people_) {
      if (person->sighting.seen && person->alike) continue;
      const auto found = person->portrait.compare(frame.turned(turns), face.turned());
      const float bonus = faces_apart(person->place, place) < 1 ? kSamePlaceBonus : 0;
      if (found.same_person())
        pairs.push_back({found.value + bonus,
                         person.get(),
                         {found.face.box, face.score, found.face.roll},
                         place});
    }
  }
  std::stable_sort(pairs.begin(), pairs.end(),
                   [](const Pair& a, const Pair& b) { return a.merit > b.merit; });
  for (const Pair& pair : pairs) {
    if (!(pair.person->sighting.seen && pair.person->alike) && !is_taken(pair.place, time_s, 0))
      start(*pair.person, frame, time_s, turns, pair.face);
  }
}

void Crowd::take_newcomers(const Image& frame, double time_s, const Finding& finding) {
  for (const Detection& face : finding.faces) {
    const Box place = place_of(frame, finding.quarter_turns, face);
    // A weak detection is more likely a wall than a second person.
    if (is_taken(place, time_s, 0) || (face.weak() && !people_.empty())) continue;
    if (is_taken(place, time_s, kNewcomerAfterS)) {
      scout_.hurry(), lookout_.hurry();
    } else if (people_.size() == kMostPeople) {
      overfull_ = true;
    } else {
      Person& person = *people_.emplace_back(std::make_unique<Person>());
      person.number = next_number_++;
      person.first_s = person.posed_s = person.asked_s = person.checked_s = time_s;
      start(person, frame, time_s, finding.quarter_turns, face);
      if (person.sighting.seen)
        person.portrait.take(person.sighting.image, face_of(person.sighting));
    }
  }
}

// Whether somebody's face is there, or was within the last `within_s`.
bool Crowd::is_taken(const Box& place, double time_s, double within_s) const {
  return std::any_of(people_.begin(), people_.end(), [&](const auto& person) {
    const Sighting& sighting = person->sighting;
    if (!sighting.seen && time_s - person->seen_s >= within_s) return false;
    const Box theirs = sighting.seen ? sighting.unturned(sighting.face) : person->place;
    return faces_apart(theirs, place) < kSamePlaceFaces;
  });
}

void Crowd::start(Person& person, const Image& frame, double time_s, int turns,
                  const Detection& face) {
  person.trail = std::make_unique<Trail>(*detector_, turns, face);
  person.sighting = person.trail->follow(frame, time_s);
  person.alike = true, person.suspect = false;
  person.plain |= !face.weak();
  person.detected_s = time_s;
}

// Newcomers who are somebody else, and what was once taken for a face and never seen again.
void Crowd::strike_off(double time_s) {
  for (auto at = people_.begin(); at != people_.end();) {
    Person& person = **at;
    Person* const known = one_who_left(person);
    if (known) {
      known->trail = std::move(person.trail), known->sighting = person.sighting;
      known->alike = true, known->suspect = false;
    }
    const bool gone =
        !person.sighting.seen && time_s - person.seen_s > 2 * kStrangerS && !is_confirmed(person);
    at = known || gone ? people_.erase(at) : at + 1;
  }
}

}  // namespace pyphrm
