package innervation

// Status is OK, or the reason why there is no position.
type Status string

// The statuses. The last two come from [Paper] alone.
const (
	OK            Status = "ok"
	BeforeFirst   Status = "outside_before_first"
	AfterLast     Status = "outside_after_last"
	Stuck         Status = "stuck_input"
	Hum           Status = "mains_hum"
	Weak          Status = "weak_correlation"
	NonTravelling Status = "non_travelling"
	OutOfRange    Status = "out_of_range"
	OneSided      Status = "one_sided"
	TooShort      Status = "too_short"
	OffInterval   Status = "off_interval"
	OffVelocity   Status = "off_velocity"
)

var explanations = map[Status]string{
	OK:            "the zone is under the array",
	BeforeFirst:   "the zone lies outside the array, at or before its first channel: all potentials travel towards the last; move the array that way to see it",
	AfterLast:     "the zone lies outside the array, at or after its last channel: all potentials travel towards the first; move the array that way to see it",
	Stuck:         "fewer than three channels carry a signal; check the electrodes and any comparator thresholds",
	Hum:           "mains hum drowns the signal; check the reference electrode and the skin contact",
	Weak:          "the channels have too little in common; contract the muscle, and lay the array along its fibres",
	NonTravelling: "the signal reaches all channels at once; take differentials of monopolar electrodes, and lay the array along the fibres",
	OutOfRange:    "the delays do not fit a muscle's velocity; check the spacing, the rate and the order of the channels",
	OneSided:      "potentials travel on one side only, with no mirror image on the other; centre the array on the muscle's belly and check each channel's contact and polarity",
	TooShort:      "the signal is shorter than one window; record for longer or shorten the window",
	OffInterval:   "the equations put the zone outside the interval that they suppose; try a shorter time constant",
	OffVelocity:   "the equations give a velocity too far from the mean; check the mean or widen the tolerance",
}

// Explain says what the status means and what to change.
func (s Status) Explain() string { return explanations[s] }
