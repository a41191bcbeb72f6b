package format

import (
	"regexp"
	"strings"
	"time"
)

// OneBitUnit marks a comparator's output, +1 or -1, in every format.
const OneBitUnit = "sign"

// MarksUnit marks the board's blanking input, 1 or 0, in every format.
const MarksUnit = "blanked"

var (
	knownUnit = regexp.MustCompile(`^(?i:[munµμk]?(v|volts?|a|s|g|n|m|pa|hz|ohm|Ω)|(milli|micro)?(volts?|seconds?|secs?)|msec|newtons?|n[.·*]?m+|cm|kgf?|lbf?|deg(rees?)?|rad|°c?|% ?(mvc)?|a\.?u\.?|adc|counts?|raw|lsb|sign|mmhg|cmh2o|bpm|(m|mm|deg|rad|°|l)/(s|sec|min)(\^?2|²)?)$`)
	bracketed = regexp.MustCompile(`^(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))$`)
	timeName  = regexp.MustCompile(`^(?:(?:elapsed|relative|rel)[ _.]?)?(?:time(?:[ _]?stamps?)?|times|t|x_value|zeit|temps|tiempo|tempo|tijd|tid|czas|время|時間|時刻|时间|시간|date[ _/]?time)(?:[ _/,.-]*(?:in )?(\pL+))?$`)
	rateName  = regexp.MustCompile(`^(?:fs|sr|srate|sfreq|fsamp(?:le)?|rate|samp(?:le|ling)?(?:rate|freq|frequency))(?:hz)?$`)
)

// IsUnit reports whether s is a unit that labs commonly write.
func IsUnit(s string) bool { return knownUnit.MatchString(s) }

// SplitUnit splits "biceps [mV]" or "biceps (mV)". Round brackets also hold
// remarks and square ones indices, and those stay in the name.
func SplitUnit(label string) (name, unit string) {
	m := bracketed.FindStringSubmatch(label)
	switch {
	case m == nil || m[1] == "":
		return label, ""
	case strings.Trim(m[2], "0123456789, ") != "":
		return m[1], strings.TrimSpace(m[2])
	case IsUnit(strings.TrimSpace(m[3])):
		return m[1], strings.TrimSpace(m[3])
	}
	return label, ""
}

// TimeUnit returns the unit of time that s names, or 0.
func TimeUnit(s string) time.Duration {
	switch strings.ToLower(s) {
	case "s", "sec", "secs", "second", "seconds", "秒", "с":
		return time.Second
	case "ms", "msec", "millis", "millisecond", "milliseconds", "мс":
		return time.Millisecond
	case "us", "µs", "μs", "usec", "micros", "microsecond", "microseconds":
		return time.Microsecond
	case "ns", "nanoseconds":
		return time.Nanosecond
	case "min", "minutes":
		return time.Minute
	}
	return 0
}

// IsTime reports whether a label such as "Time (ms)" or "time_s" heads times,
// and their unit if it names one.
func IsTime(label string) (unit time.Duration, ok bool) {
	label = strings.ToLower(label)
	if m := bracketed.FindStringSubmatch(label); m != nil {
		inside := strings.TrimSpace(m[2] + m[3])
		if unit = TimeUnit(inside); unit != 0 {
			return unit, m[1] == "x" || m[1] == "" || strings.Contains(m[1], "time") || timeName.MatchString(m[1])
		}
		if IsUnit(inside) {
			return 0, false // "T (mV)"
		}
		label = m[1]
	}
	if unit = TimeUnit(label); unit != 0 && len(label) > 1 && unit != time.Minute {
		return unit, true
	}
	m := timeName.FindStringSubmatch(label)
	if m == nil {
		return 0, false
	}
	unit = TimeUnit(m[1])
	return unit, m[1] == "" || unit != 0
}

// IsRateName reports whether a key or a variable names the sampling rate.
func IsRateName(s string) bool {
	return rateName.MatchString(strings.Map(func(r rune) rune {
		if r < 'a' || r > 'z' {
			return -1
		}
		return r
	}, strings.ToLower(s)))
}

// Defuse keeps a spreadsheet from running a name as a formula.
func Defuse(s string) string {
	if s != "" && strings.ContainsAny(s[:1], "=+-@\t\r") {
		return "'" + s
	}
	return s
}
