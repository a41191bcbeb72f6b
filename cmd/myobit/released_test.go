//go:build linux

package main

// These tests keep the promise that a script written against a release goes on
// working. testdata/released holds, for each commit in .ci/releases, what that
// release's binary accepted and printed. To add a release, list its commit there,
// build it, and run
//
//	go test ./cmd/myobit -run RecordRelease -release-binary /absolute/path/to/its/myobit

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	releaseBinary = flag.String("release-binary", "", "record the last commit in .ci/releases from this `binary` of it")
	releasedSlow  = flag.Bool("released-slow", false, "also make the released calls that need yosys and nextpnr")
)

// releaseScript lists the calls to record for a new release. Each release's file
// keeps its own copy, so a change here leaves the earlier releases as they are.
// The steps share one folder, and take these forms:
//
//	CALL               look at the call's standard output
//	CALL > FILE...     and at the files that it writes
//	slow CALL          only with -released-slow
//	start CALL         run a board or a page in the background
//	stop COMMAND       interrupt it
//	GET PATH           ask the page
//	GET PATH TYPE,...  read events until each type has come, and look at those
//	POST PATH [BODY]
func releaseScript() []string {
	forms := func(call string) []string {
		return []string{call, call + " --format jsonl", call + " --summary"}
	}
	const (
		simulate = "simulate --rate 2kHz --units 30 --snr 20 --snr-montage dd "
		array    = " muscle.csv --montage dd --spacing 5mm"
		trial    = " stimulated.csv --emg emg --force force --trigger trigger --blank 3ms"
		demo     = "demo --engine model --speed 0 --sample-rate 4kHz "
		board    = "start board bursts.csv --montage dd --adc 3 --engine model --sample-rate 4kHz --speed 4 --loop --link port"
		stream   = "stream --port port --spacing 5mm "
		lane     = "--model model.json --adc-step 0.01uV "
		tables   = "velocity,zone,envelope,burst,fbeo,fatigue,tension,comparison,mark"
	)
	script := slices.Concat(
		[]string{
			simulate + "-o muscle.csv --duration 3s --electrodes 6 --velocity 5:4 > muscle.csv muscle.truth.csv",
			simulate + "-o zone.csv --duration 1s --array across-zone > zone.truth.csv",
			simulate + "-o bursts.csv --duration 3s --electrodes 5 --bursts 0.7s:1.5s,1.55s:2.4s",
			"simulate -o stimulated.csv --rate 2kHz --units 30 --snr 20 --stimulate square > stimulated.csv stimulated.truth.csv",
			"convert muscle.csv muscle.edf > muscle.edf",
			"convert muscle.edf - --format csv",
			"convert muscle.csv bids/ --mains 50Hz --reference wrist > bids/dataset_description.json " +
				"bids/sub-01/emg/sub-01_task-emg_emg.json bids/sub-01/emg/sub-01_task-emg_channels.tsv",
			"report" + array + " -o report.html --force > report.html",
		},
		forms("info muscle.edf"),
		forms("mfcv"+array+" --each-pair"),
		forms("mfcv"+array+" --method paper --pair 1:2"),
		forms("mfcv"+array+" --method ml"),
		forms("compare"+array+" --reference xcorr"),
		forms("iz zone.csv --montage sd --spacing 10mm"),
		forms("fatigue muscle.csv --channels 1"),
		forms("onset bursts.csv --channels 1"),
		forms("fbeo bursts.csv --channels 1 --reference 0.8s:1.3s"),
		forms("tension fit"+trial+" -o fitted.json --overwrite"),
		[]string{"tension fit" + trial + " -o model.json > model.json"},
		forms("tension predict"+trial+" --model model.json"),
		forms("tension predict stimulated.csv --emg emg --model model.json"),

		forms(demo+"--duration 1s --verify --each-pair"),
		[]string{
			demo + "--duration 3s --inputs 4 --adc 4 --model model.json --verify --each-pair --record run.myobit --events demo.jsonl --summary > demo.jsonl",
			"info run.myobit --summary",
		},
		forms("mfcv run.myobit"),
		[]string{demo + "--duration 1s --events zone.jsonl > zone.jsonl"},
		forms("ports"),
		[]string{board},
		forms("selftest --port port"),
		forms(stream+"--duration 500ms"),
		[]string{
			"stop board",
			board,
			stream + lane + "--duration 4s --verify --events stream.jsonl --summary > stream.jsonl",
			"start " + stream + lane + "--record marked.myobit --web --web-address 127.0.0.1:0",
			"GET /",
			"GET /events hello,velocity",
			`POST /mark {"label":"lift"}`,
			"GET /events.jsonl curve,bits,samples," + tables,
			"POST /record/stop",
			"POST /record/start",
			"POST /record/stop",
			"info marked.myobit --summary",
			"stop board",
			board,
			"GET /events.jsonl?types=link,gap link,gap",
			"GET /events.jsonl?history=0 velocity",
			"GET /results.jsonl hello,velocity,mark",
			"GET /results.csv",
		},
	)
	for table := range strings.SplitSeq(tables+",gap", ",") {
		script = append(script, "GET /results.csv?type="+table)
	}
	return slices.Concat(script,
		[]string{"stop stream", "stop board"},
		forms("boards"),
		[]string{
			"boards icebreaker",
			"boards ulx3s",
			"gen -o rtl --board icebreaker --force > rtl/myobit_top.v rtl/myobit.pcf",
			"slow build --board icebreaker --window 10ms --max-lag 1ms --adc 1 --summary > build/report.json build/myobit.bin",
			// The studies take seconds, so each is run in two forms only.
			"study accuracy --muscles 1 --duration 1s",
			"study accuracy --muscles 1 --duration 1s --summary",
			"study leads --runs 2 --duration 500ms --factors velocity",
			"study leads --runs 2 --duration 500ms --factors velocity --summary",
		},
	)
}

// release is a file of testdata/released.
type release struct {
	Generated string `json:"generated"`
	// Flags gives, for each command and each flag such as "-o, --output", the
	// words and flagSamples that the flag took, with spaces between. A switch
	// takes none.
	Flags map[string]map[string]string `json:"flags"`
	Steps []releasedStep               `json:"steps"`
}

type releasedStep struct {
	Step string `json:"step"`
	// Outputs are by the name of a file, or "stdout", or "answer".
	Outputs map[string]outputShape `json:"outputs,omitempty"`
}

// outputShape is what a script may rely on in one output.
type outputShape struct {
	Answer  string `json:"answer,omitempty"` // the page's status and media type
	Lines   bool   `json:"json_lines,omitempty"`
	Columns string `json:"columns,omitempty"` // with commas between
	// Fields gives the JSON types, with | between, at each path such as
	// "pairs[].pair". The paths of an event start with its type.
	Fields map[string]string `json:"fields,omitempty"`
}

// releaseFiles returns the path of each release's file, oldest first.
func releaseFiles(t *testing.T) (paths []string) {
	t.Helper()
	list, err := os.ReadFile(filepath.Join("..", "..", ".ci", "releases"))
	require.NoError(t, err)
	for _, commit := range strings.Fields(regexp.MustCompile("#.*").ReplaceAllString(string(list), "")) {
		paths = append(paths, filepath.Join("testdata", "released", fmt.Sprintf("%.7s.json", commit)))
	}
	require.NotEmpty(t, paths, ".ci/releases lists no commit")
	return paths
}

func eachRelease(t *testing.T, test func(*testing.T, release)) {
	for _, path := range releaseFiles(t) {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".json"), func(t *testing.T) {
			data, err := os.ReadFile(path)
			require.NoError(t, err, "record the release with -run RecordRelease -release-binary PATH")
			var r release
			require.NoError(t, json.Unmarshal(data, &r))
			test(t, r)
		})
	}
}

func TestReleasedFlags(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for path, flags := range r.Flags {
			cmd, rest, err := newRoot().Find(strings.Fields(path)[1:])
			if err != nil || len(rest) > 0 {
				t.Errorf("the command %q is gone", path)
				continue
			}
			cmd.InitDefaultHelpFlag()
			cmd.InitDefaultVersionFlag()
			for spellings, values := range flags {
				for spelling := range strings.SplitSeq(spellings, ", ") {
					// A switch leaves the next word alone, and any other flag takes it.
					if values == "" {
						if err := cmd.ParseFlags([]string{spelling, "next"}); err != nil || cmd.Flags().NArg() != 1 {
							t.Errorf("%s %s is no longer a switch: %v", path, spelling, err)
						}
					}
					for _, value := range strings.Fields(values) {
						if err := cmd.ParseFlags([]string{spelling, value}); err != nil || cmd.Flags().NArg() != 0 {
							t.Errorf("%s %s no longer takes %q: %v", path, spelling, value, err)
						}
					}
				}
			}
		}
	})
}

func TestReleasedOutputs(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		p := newScriptPlayer(t, func(ctx context.Context, args []string, stdout, stderr io.Writer) int {
			return run(ctx, args, strings.NewReader(""), stdout, stderr)
		})
		for _, s := range r.Steps {
			if strings.HasPrefix(s.Step, "slow ") && !*releasedSlow {
				continue
			}
			outputs := p.play(s.Step)
			for name, was := range s.Outputs {
				if broken := was.brokenBy(outputs[name]); broken != nil {
					t.Errorf("%s\n%s: %s", s.Step, name, strings.Join(broken, "; "))
				}
			}
		}
	})
}

func TestReleasedShapesAllowOnlyAdditions(t *testing.T) {
	for _, c := range []struct{ was, now, broken string }{
		{"a,b\n", "a,b,c\n", ""},
		{"a,b\n", "a,c,b\n", "the columns a,b became a,c,b"},
		{"a,b\n", "a,bc\n", "the columns a,b became a,bc"},
		{`{"a":1}`, `{"b":2,"a":1.5}`, ""},
		{`{"a":1}`, "{\n\"a\":1}", "it is no longer JSON lines"},
		{`{"a":null,"b":{"c":1}}`, `{"a":"x","b":null}`, ""},
		{`{"a":null}`, `{}`, "a is gone"},
		{`{"a":1}`, "{\"a\":1}\n{\"a\":\"1\"}", "a was number and is number|string"},
		{`{"a":[{"b":1}]}`, `{"a":[{"c":1}]}`, "a[].b is gone"},
		{`{"a":[{"b":1}]}`, `{"a":[]}`, "a[] is gone; a[].b is gone"},
		{`{"advice":["x"],"statuses":{"weak":1}}`, `{"advice":[],"statuses":{"ok":1}}`, ""},
		{`{"type":"a","seq":1}`, `{"type":"b","seq":1}`, "a is gone; a.seq is gone; a.type is gone"},
	} {
		broken := shapeOfOutput(t, []byte(c.was)).brokenBy(shapeOfOutput(t, []byte(c.now)))
		assert.Equal(t, c.broken, strings.Join(broken, "; "), "from %s to %s", c.was, c.now)
	}
}

// brokenBy lists what a script written for was would miss in now.
func (was outputShape) brokenBy(now outputShape) (broken []string) {
	if was.Answer != now.Answer {
		broken = append(broken, fmt.Sprintf("the answer %s became %s", was.Answer, now.Answer))
	}
	if was.Lines && !now.Lines {
		broken = append(broken, "it is no longer JSON lines")
	}
	if was.Columns != "" && !strings.HasPrefix(now.Columns+",", was.Columns+",") {
		broken = append(broken, fmt.Sprintf("the columns %s became %s", was.Columns, cmp.Or(now.Columns, "none")))
	}
	for _, path := range slices.Sorted(maps.Keys(was.Fields)) {
		before, after := was.Fields[path], now.Fields[path]
		// A list of warnings or a tally of statuses may come out empty.
		optional := strings.HasSuffix(path, "*") || strings.HasSuffix(path, "[]") && before != "object"
		switch {
		case after == "" && !optional && !now.nullAbove(path):
			broken = append(broken, path+" is gone")
		case after == "" || after == "null" || before == "null":
		case joinTypes(before, after) != before:
			broken = append(broken, fmt.Sprintf("%s was %s and is %s", path, before, after))
		}
	}
	return broken
}

func (s outputShape) nullAbove(path string) bool {
	for i, c := range path {
		if (c == '.' || c == '[') && s.Fields[path[:i]] == "null" {
			return true
		}
	}
	return false
}

// joinTypes gives the union of two sets of types. It is null only if both are.
func joinTypes(a, b string) string {
	types := slices.DeleteFunc(strings.Split(a+"|"+b, "|"), func(s string) bool { return s == "" || s == "null" })
	slices.Sort(types)
	return cmp.Or(strings.Join(slices.Compact(types), "|"), "null")
}

// keyedByData matches the objects whose keys depend on the signal or the machine.
var keyedByData = regexp.MustCompile(`(^|\.)(statuses|reasons|skipped|tools)$`)

func (s outputShape) addField(path string, value any) {
	kind := "null"
	switch value := value.(type) {
	case bool:
		kind = "boolean"
	case float64:
		kind = "number"
	case string:
		kind = "string"
	case []any:
		kind = "list"
		for _, item := range value {
			s.addField(path+"[]", item)
		}
	case map[string]any:
		kind = "object"
		for key, item := range value {
			if keyedByData.MatchString(path) {
				key = "*"
			}
			s.addField(strings.TrimPrefix(path+"."+key, "."), item)
		}
	}
	if path != "" {
		s.Fields[path] = joinTypes(s.Fields[path], kind)
	}
}

// tableHeader tells a line of CSV or TSV from prose and from binary data.
var tableHeader = regexp.MustCompile(`^\w+([,\t]\w[\w ()\[\]/]*)+\r?$`)

// shapeOfOutput gives the shape of JSON or of a table. Anything else has none.
func shapeOfOutput(t *testing.T, data []byte) (s outputShape) {
	t.Helper()
	first, _, _ := bytes.Cut(data, []byte("\n"))
	switch {
	case bytes.HasPrefix(first, []byte("{")):
		s.Lines, s.Fields = json.Valid(first), map[string]string{}
		for decoder := json.NewDecoder(bytes.NewReader(data)); decoder.More(); {
			var object map[string]any
			require.NoError(t, decoder.Decode(&object))
			event, _ := object["type"].(string)
			s.addField(event, object)
		}
	case tableHeader.Match(first):
		s.Columns = strings.ReplaceAll(strings.TrimSpace(string(first)), "\t", ",")
	}
	return s
}

// stepTimeout ends a step that waits for something that no longer comes.
const stepTimeout = 2 * time.Minute

// anyMyobit makes one call of this tree or of a release, and gives its status.
type anyMyobit func(ctx context.Context, args []string, stdout, stderr io.Writer) int

// scriptPlayer carries out the steps of a releaseScript.
type scriptPlayer struct {
	t       *testing.T
	myobit  anyMyobit
	page    string            // its address
	running map[string]func() // what stops each command in the background
}

func newScriptPlayer(t *testing.T, myobit anyMyobit) *scriptPlayer {
	t.Chdir(t.TempDir())
	return &scriptPlayer{t: t, myobit: myobit, running: map[string]func(){}}
}

func (p *scriptPlayer) play(step string) map[string]outputShape {
	words := strings.Fields(strings.TrimPrefix(step, "slow "))
	switch words[0] {
	case "start":
		p.start(words[1:])
		return nil
	case "stop":
		p.running[words[1]]()
		return nil
	case "GET", "POST":
		return map[string]outputShape{"answer": p.request(words[0], words[1], strings.Join(words[2:], " "))}
	}
	args, files, _ := strings.Cut(strings.Join(words, " "), " > ")
	var stdout, stderr bytes.Buffer
	require.Zero(p.t, p.myobit(p.t.Context(), strings.Fields(args), &stdout, &stderr), "%s\n%s", step, &stderr)
	outputs := map[string]outputShape{}
	if s := shapeOfOutput(p.t, stdout.Bytes()); s.Columns != "" || s.Fields != nil {
		outputs["stdout"] = s
	}
	for _, file := range strings.Fields(files) {
		data, err := os.ReadFile(file)
		require.NoError(p.t, err, step)
		outputs[file] = shapeOfOutput(p.t, data)
	}
	return outputs
}

var pageAddress = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// start returns when a board has printed its port, or a run its page's address.
func (p *scriptPlayer) start(args []string) {
	ctx, cancel := context.WithCancel(p.t.Context())
	said, to := io.Pipe()
	stdout, stderr := io.Writer(to), io.Discard
	web := slices.Contains(args, "--web")
	if web {
		stdout, stderr = stderr, stdout
	}
	var running sync.WaitGroup
	running.Go(func() { to.CloseWithError(fmt.Errorf("exit status %d", p.myobit(ctx, args, stdout, stderr))) })
	p.running[args[0]] = func() { cancel(); running.Wait() }
	p.t.Cleanup(p.running[args[0]])
	defer time.AfterFunc(stepTimeout, cancel).Stop()
	defer running.Go(func() { _, _ = io.Copy(io.Discard, said) }) // it ends with the call

	for lines, heard := bufio.NewReader(said), ""; ; {
		line, err := lines.ReadString('\n')
		heard += line
		require.NoError(p.t, err, "%s\n%s", strings.Join(args, " "), heard)
		if !web {
			return
		}
		if p.page = pageAddress.FindString(line); p.page != "" {
			return
		}
	}
}

// request asks the page. rest is the body of a POST, or the types for a GET.
func (p *scriptPlayer) request(method, path, rest string) outputShape {
	ctx, cancel := context.WithTimeout(p.t.Context(), stepTimeout)
	defer cancel()
	body, types := "", rest
	if method == http.MethodPost {
		body, types = rest, ""
	}
	request, err := http.NewRequestWithContext(ctx, method, p.page+path, strings.NewReader(body))
	require.NoError(p.t, err)
	answer, err := http.DefaultClient.Do(request)
	require.NoError(p.t, err)
	defer answer.Body.Close()

	media, _, _ := mime.ParseMediaType(answer.Header.Get("Content-Type")) // empty without a body
	prefix := map[string]string{"text/event-stream": "data: "}[media]
	var data []byte
	if types == "" || answer.StatusCode != http.StatusOK {
		data, err = io.ReadAll(answer.Body)
	} else {
		data, err = awaitEventTypes(answer.Body, prefix, strings.Split(types, ","))
	}
	require.NoError(p.t, err, "%s %s", method, path)
	s := shapeOfOutput(p.t, data)
	s.Answer = strings.TrimSpace(fmt.Sprint(answer.StatusCode, " ", media))
	return s
}

// awaitEventTypes returns the events of these types, up to where each has come.
// Each stands on a line of its own, after prefix.
func awaitEventTypes(stream io.Reader, prefix string, types []string) (events []byte, err error) {
	lines := bufio.NewReader(stream)
	for missing := slices.Clone(types); len(missing) > 0; {
		line, err := lines.ReadBytes('\n')
		if err != nil {
			return nil, fmt.Errorf("no event of the types %v came: %w", missing, err)
		}
		line, ok := bytes.CutPrefix(line, []byte(prefix))
		var event struct{ Type string }
		if ok && json.Unmarshal(line, &event) == nil && slices.Contains(types, event.Type) {
			events = append(events, line...)
			missing = slices.DeleteFunc(missing, func(s string) bool { return s == event.Type })
		}
	}
	return events, nil
}

func TestRecordRelease(t *testing.T) {
	if *releaseBinary == "" {
		t.Skip("give -release-binary to record a release")
	}
	files := releaseFiles(t)
	file, err := filepath.Abs(files[len(files)-1])
	require.NoError(t, err)
	binary, err := filepath.Abs(*releaseBinary)
	require.NoError(t, err)
	require.FileExists(t, binary)
	myobit := func(ctx context.Context, args []string, stdout, stderr io.Writer) int {
		cmd := exec.CommandContext(ctx, binary, args...)
		cmd.Stdout, cmd.Stderr = stdout, stderr
		cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
		_ = cmd.Run() // the status tells
		return cmd.ProcessState.ExitCode()
	}

	r := release{Generated: "Code generated by TestRecordRelease from the released binary. DO NOT EDIT."}
	p := newScriptPlayer(t, myobit)
	for _, step := range releaseScript() {
		r.Steps = append(r.Steps, releasedStep{step, p.play(step)})
	}
	r.Flags = probeFlags(t, myobit)

	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "\t")
	require.NoError(t, encoder.Encode(r))
	require.NoError(t, os.MkdirAll(filepath.Dir(file), 0o777))
	require.NoError(t, os.WriteFile(file, data.Bytes(), 0o666))
}

// flagSamples has a value of each kind that a flag may take. The kind of a flag is
// the samples that it accepts, since its name for the value in help is only prose.
// A flag that accepts the first takes any text.
var flagSamples = []string{"text", "2", "0.5", "2s", "5mm", "2kHz", "1uV", "1:4", "1s:2s", "20mm:40mm"}

// flagInHelp matches a flag's spellings, the name of its value, and its usage.
var flagInHelp = regexp.MustCompile(`(?m)^  (?:(-\w, )|    )(--[\w-]+)(?: (\S+))?(?:  +(.*))?$`)

// probeFlags finds every command and flag of a binary, and what each flag takes.
func probeFlags(t *testing.T, myobit anyMyobit) map[string]map[string]string {
	ask := func(args ...string) (stdout string, ok bool) {
		var out strings.Builder
		status := myobit(t.Context(), args, &out, io.Discard)
		return out.String(), status == 0
	}
	commands, probed := map[string]map[string]string{}, map[string]string{}
	for queue := [][]string{nil}; len(queue) > 0; queue = queue[1:] {
		path := slices.Clip(queue[0])
		help, ok := ask(append(path, "--help")...)
		require.True(t, ok, path)

		flags := map[string]string{}
		for _, m := range flagInHelp.FindAllStringSubmatch(help, -1) {
			name, value, same := m[2], m[3], strings.Join(m[2:], " ")
			if _, done := probed[same]; !done && value != "" {
				takes := func(v string) bool { _, ok := ask(append(path, name, v, "--help")...); return ok }
				values := flagSamples[:1]
				if !takes(values[0]) {
					values = flagSamples[1:]
					if strings.Contains(value, "|") {
						values = slices.Concat(strings.Split(value, "|"), values)
					}
					values = slices.DeleteFunc(slices.Clone(values), func(v string) bool { return !takes(v) })
				}
				require.NotEmpty(t, values, "%v %s takes none of flagSamples: add one", path, name)
				probed[same] = strings.Join(values, " ")
			}
			flags[m[1]+name] = probed[same]
		}
		require.Contains(t, flags, "-h, --help", "the help of %v could not be read", path)
		commands[strings.Join(append([]string{"myobit"}, path...), " ")] = flags

		// Completion offers each command below this one as its name, a tab and its purpose.
		offers, _ := ask(slices.Concat([]string{"__complete"}, path, []string{""})...)
		for line := range strings.Lines(offers) {
			name, _, ok := strings.Cut(line, "\t")
			if ok && name[0] != '-' && name != "help" && name != "completion" { // those two are cobra's
				queue = append(queue, append(path, name))
			}
		}
	}
	return commands
}
