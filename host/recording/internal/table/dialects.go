package table

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/timing"
)

// dialect is how one program's tables differ from the ordinary.
type dialect struct {
	name      string
	decimal   byte
	ignored   *regexp.Regexp // labels of columns that are no signals
	keyed     bool           // headers recur, and their rows start with a word
	sectioned bool           // the table ends at the next heading
	counted   bool           // the counter is exact, and times are those of arrival
}

// dialects recognise a program by the header, and amend what was read from it.
var dialects = []func(*head, *header) (dialect, bool){
	labVIEW, labChart, delsys, noraxon, vicon, openSignals, openBCI, bioSPPy, biometrics,
	biopac, megaWin, motionAnalysis, bts, cometa,
}

func dialectOf(h *head, hd *header) dialect {
	for _, recognise := range dialects {
		if d, ok := recognise(h, hd); ok {
			return d
		}
	}
	return dialect{name: "delimited text"}
}

// keyed returns the last row of the header that starts with key, or nil.
func keyed(h *head, hd *header, key string) []string {
	if i := keyedLine(h, hd, key); i >= 0 {
		return h.cells(hd.lines[i])
	}
	return nil
}

func keyedLine(h *head, hd *header, key string) int {
	for i, line := range slices.Backward(hd.lines) {
		if first, _, _ := strings.Cut(strings.TrimLeft(line, `" `), string(h.separator)); strings.EqualFold(strings.Trim(first, `" `), key) || strings.HasPrefix(line, key+string(h.separator)) {
			return i
		}
	}
	return -1
}

// matches returns the submatches of every line of the header that has them.
func (hd *header) matches(pattern *regexp.Regexp) [][]string {
	var all [][]string
	for _, line := range hd.lines {
		if m := pattern.FindStringSubmatch(line); m != nil {
			all = append(all, m)
		}
	}
	return all
}

// titled reports whether one of the first lines holds a program's title.
func titled(lines []string, title string) bool {
	return slices.ContainsFunc(lines[:min(len(lines), 8)], func(line string) bool { return strings.Contains(line, title) })
}

func (hd *header) relabel(labels, units []string) { hd.labels, hd.units, hd.err = labels, units, nil }

const labVIEWTitle = "LabVIEW Measurement"

var labVIEWComment = regexp.MustCompile(`^Comment$`)

func labVIEW(h *head, hd *header) (dialect, bool) {
	if !titled(hd.lines, labVIEWTitle) {
		return dialect{}, false
	}
	hd.relabel(keyed(h, hd, "X_Value"), keyed(h, hd, "Y_Unit_Label"))
	if len(hd.units) > 0 {
		hd.units[0] = ""
	}
	steps := keyed(h, hd, "Delta_X")
	hd.claims = make([]timing.Claim, len(hd.labels))
	for c, label := range hd.labels {
		if label == "X_Value" {
			hd.labels[c] = "time_s"
			continue
		}
		// With a time column for each channel, the value stands above either.
		hd.claims[c] = intervalClaim(cmp.Or(at(steps, c), at(steps, c-1)))
	}
	d := dialect{name: "LabVIEW measurement", ignored: labVIEWComment, keyed: true}
	if mark := at(keyed(h, hd, "Decimal_Separator"), 1); mark == "," || mark == "." {
		d.decimal = mark[0]
	}
	return d, true
}

func labChart(h *head, hd *header) (dialect, bool) {
	interval, titles := keyed(h, hd, "Interval="), keyed(h, hd, "ChannelTitle=")
	if interval == nil {
		return dialect{}, false
	}
	hd.claim = intervalClaim(at(interval, 1))
	units, ranges := keyed(h, hd, "UnitName="), keyed(h, hd, "Range=")
	// Time, and a date after it, are optional columns before the channels.
	lead := h.filled - (max(len(slices.DeleteFunc(slices.Clone(titles), func(s string) bool { return s == "" })), 1) - 1)
	first, _ := parseEither(h.cells(h.lines[h.start])[0])
	if second, _ := parseEither(h.cells(at(h.lines, h.start+1))[0]); timing.Agree((second-first)*hd.claim.Rate, 1, 0) && len(h.numeric) >= len(titles) {
		lead = max(lead, 1) // the last channel may be empty
	}
	if titles == nil {
		hd.relabel(nil, nil)
		return dialect{name: "LabChart text", keyed: true}, true
	}
	hd.relabel(make([]string, max(lead, 0)), make([]string, max(lead, 0)))
	if lead > 0 {
		hd.labels[0] = "time"
	}
	for c := 1; c < len(titles); c++ {
		_, rangeUnit, _ := strings.Cut(at(ranges, c), " ")
		if at(units, c) != "*" && units != nil {
			rangeUnit = at(units, c) // the range is then that of the input, before calibration
		}
		hd.labels, hd.units = append(hd.labels, titles[c]), append(hd.units, rangeUnit)
	}
	return dialect{name: "LabChart text", keyed: true}, true
}

var delsysChannel = regexp.MustCompile(`Label: (.*?)\s+Sampling frequency: (\S+) .*?Unit: (\S*)\s+Domain Unit`)

// delsys covers EMGworks, which describes each channel in a line, and Trigno
// Discover, whose rows of sensors and rates the ordinary rules read.
func delsys(_ *head, hd *header) (dialect, bool) {
	described := hd.matches(delsysChannel)
	if len(described) == 0 {
		return dialect{name: "Delsys text"}, titled(hd.lines, "Trigno Discover")
	}
	hd.claim, hd.claims = timing.Claim{}, make([]timing.Claim, len(hd.labels))
	hd.units = make([]string, len(hd.labels))
	// Where one time column serves channels of several rates, they were resampled to it.
	ownTimes := len(hd.labels) > len(described)+1
	for _, m := range described {
		if c := slices.IndexFunc(hd.labels, func(s string) bool { return strings.EqualFold(s, m[1]) }); c >= 0 {
			if hd.units[c] = m[3]; ownTimes {
				hd.claims[c].Rate, _ = parseEither(m[2])
			}
		}
	}
	return dialect{name: "Delsys text"}, true
}

var noraxonMarks = regexp.MustCompile(`(?i)^(Activity|Activities|Markers?)$`)

func noraxon(h *head, hd *header) (dialect, bool) {
	rate := at(keyed(h, hd, "Frequency"), 1)
	keys := keyedLine(h, hd, "type") // MR3 writes a row of keys above a row of values
	if keys >= 0 {
		rate = at(h.cells(at(hd.lines, keys+1)), slices.IndexFunc(h.cells(hd.lines[keys]), func(s string) bool { return strings.EqualFold(s, "frequency") }))
	}
	v, ok := parseEither(rate)
	if !ok || v <= 0 || !slices.ContainsFunc(hd.labels, noraxonMarks.MatchString) && keys < 0 {
		return dialect{}, false
	}
	hd.claim = timing.Claim{Rate: v}
	return dialect{name: "Noraxon text", ignored: noraxonMarks}, true
}

var viconSubFrame = regexp.MustCompile(`(?i)^Sub Frame$`)

func vicon(h *head, hd *header) (dialect, bool) {
	i := keyedLine(h, hd, "Frame")
	labels := h.cells(at(hd.lines, i))
	if !viconSubFrame.MatchString(at(labels, 1)) {
		return dialect{}, false
	}
	// A section is its name, its rate, devices, labels and units.
	hd.relabel(labels, h.cells(at(hd.lines, i+1)))
	hd.groups = h.cells(at(hd.lines, i-1))
	for c, group := range hd.groups {
		if _, part, ofSubject := strings.Cut(group, ":"); ofSubject && bareLine(at(hd.lines, i-3)) != "Devices" {
			hd.groups[c] = part // a marker's name starts with the subject's
		}
	}
	for _, line := range hd.lines[:i] {
		if rate, ok := parseEither(strings.Trim(line, " \t,;\"")); ok {
			hd.claim.Rate = rate
		}
	}
	return dialect{name: "Vicon Nexus text", ignored: viconSubFrame, sectioned: true, counted: true}, true
}

var (
	openSignalsJSON    = regexp.MustCompile(`^"?# *(\{.*\})`)
	openSignalsDigital = regexp.MustCompile(`^(nSeq|DI|[IO][1-4])$`)
)

func openSignals(_ *head, hd *header) (dialect, bool) {
	if !titled(hd.lines, "OpenSignals Text File Format") {
		return dialect{}, false
	}
	type device struct {
		Position int      `json:"position"`
		Rate     float64  `json:"sampling rate"`
		Columns  []string `json:"column"`
	}
	var devices map[string]device
	hd.relabel(nil, nil)
	if err := json.Unmarshal([]byte(at(at(hd.matches(openSignalsJSON), 0), 1)), &devices); err != nil {
		hd.err = fmt.Errorf("its OpenSignals header is damaged (%w): export it again", err)
	}
	hd.groups = nil
	for _, name := range slices.SortedFunc(maps.Keys(devices), func(a, b string) int {
		return cmp.Or(cmp.Compare(devices[a].Position, devices[b].Position), cmp.Compare(a, b))
	}) {
		hd.claim.Rate = devices[name].Rate
		hd.labels = append(hd.labels, devices[name].Columns...)
		hd.groups = append(hd.groups, slices.Repeat([]string{name}, len(devices[name].Columns))...)
	}
	return dialect{name: "OpenSignals text", ignored: openSignalsDigital, counted: true}, true
}

var openBCIOther = regexp.MustCompile(`^(Other|Not Used|Timestamp|Marker|Digital Channel)`)

func openBCI(h *head, hd *header) (dialect, bool) {
	if !titled(hd.lines, "%OpenBCI") {
		return dialect{}, false
	}
	if at(hd.labels, 0) != "Sample Index" { // before version 5 of the GUI
		hd.relabel([]string{"Sample Index"}, nil)
		for c := 1; c < len(h.numeric); c++ {
			hd.labels = append(hd.labels, "ch"+strconv.Itoa(c))
		}
		for c, cell := range h.cells(h.lines[h.start]) {
			if v, _ := parseEither(cell); c > 0 && c < len(hd.labels) && (v > 1e9 || kindOf(cell) == clock) {
				hd.labels[c] = "Timestamp"
			}
		}
	}
	hd.units = make([]string, len(hd.labels))
	for c, label := range hd.labels {
		if strings.HasPrefix(label, "EXG") {
			hd.units[c] = "uV"
		}
	}
	return dialect{name: "OpenBCI text", ignored: openBCIOther, counted: true}, true
}

var bioSPPyLabels = regexp.MustCompile(`^# Labels:= *(.*)`)

func bioSPPy(_ *head, hd *header) (dialect, bool) {
	if !titled(hd.lines, "# Simple Text Format") {
		return dialect{}, false
	}
	hd.relabel(splitCells(nil, at(at(hd.matches(bioSPPyLabels), 0), 1), '\t'), nil)
	return dialect{name: "BioSPPy text"}, true
}

var biometricsChannel = regexp.MustCompile(`Channel \d+: '(.*)', \d+ values, engineering units: ([^,]*)`)

func biometrics(_ *head, hd *header) (dialect, bool) {
	described := hd.matches(biometricsChannel)
	if len(described) == 0 {
		return dialect{}, false
	}
	hd.relabel(nil, nil)
	for _, m := range described {
		hd.labels, hd.units = append(hd.labels, m[1]), append(hd.units, m[2])
	}
	return dialect{name: "Biometrics text"}, true
}

var btsRate = regexp.MustCompile(`^\W*Frequency:(.*)`)

// bts is the .emt of BTS Bioengineering, whose unit the ordinary rules read.
func bts(_ *head, hd *header) (dialect, bool) {
	if !titled(hd.lines, "BTS ASCII format") {
		return dialect{}, false
	}
	hd.groups = nil
	hd.claim = cmp.Or(hd.claim, rateIn("fs="+at(at(hd.matches(btsRate), 0), 1)).Claim)
	return dialect{name: "BTS text"}, true
}

var (
	cometaTime  = regexp.MustCompile(`^\W*Time ?\(s\):`)
	cometaLabel = regexp.MustCompile(`^(.+?) *\(([^()]+)\)$`)
)

// cometa ends each label in its unit and a colon.
func cometa(_ *head, hd *header) (dialect, bool) {
	if !cometaTime.MatchString(at(hd.lines, len(hd.lines)-1)) {
		return dialect{}, false
	}
	hd.units, hd.groups = make([]string, len(hd.labels)), nil
	for c, label := range hd.labels {
		if m := cometaLabel.FindStringSubmatch(label); m != nil {
			hd.labels[c], hd.units[c] = m[1], m[2]
		}
	}
	return dialect{name: "Cometa text"}, true
}
