package web_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/feed"
	"github.com/myobit/myobit/host/web"
)

// controls notes what the buttons do. The first name for a recording is taken.
type controls struct {
	mu           sync.Mutex
	paths, marks []string
}

func (c *controls) Record(path string, overwrite bool) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.paths = append(c.paths, path); len(c.paths) == 1 || overwrite {
		return fs.ErrExist
	}
	return nil
}

func (*controls) StopRecording() error { return errors.New("the disk is full") }

func (c *controls) Mark(label string) capture.Mark {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.marks = append(c.marks, label)
	return capture.Mark{Label: label}
}

type site struct {
	*web.Server
	*controls
	t   *testing.T
	seq int64
}

func newSite(t *testing.T) *site {
	t.Helper()
	s := &site{controls: new(controls), t: t}
	var err error
	s.Server, err = web.Listen(s.controls, web.Options{Address: "127.0.0.1:0", Folder: "trials"})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	s.send("hello", `"version":1`)
	return s
}

func (s *site) send(kind, fields string) {
	s.seq++
	s.Publish(feed.Event{Seq: s.seq, Type: kind, JSON: fmt.Appendf(nil, `{"type":%q,"seq":%d,%s}`, kind, s.seq, fields)})
}

// open sends a request, with headers as names and values in turn.
func (s *site) open(method, path, body string, headers ...string) *http.Response {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.URL()+path, strings.NewReader(body))
	require.NoError(s.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	answer, err := http.DefaultClient.Do(request)
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _ = answer.Body.Close() })
	return answer
}

func (s *site) get(path string) string {
	s.t.Helper()
	body, err := io.ReadAll(s.open("GET", path, "").Body)
	require.NoError(s.t, err)
	return string(body)
}

// Serve events, and read them as a script would. A real run passes its
// live.Session to Listen, and Publish to feed.Stream.
func Example() {
	server, err := web.Listen(new(controls), web.Options{Address: "127.0.0.1:0"})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	server.Publish(feed.Event{Seq: 1, Type: "hello", JSON: []byte(`{"type":"hello","seq":1,"version":1}`)})
	answer, err := http.Get(server.URL() + "events.jsonl")
	if err != nil {
		log.Fatal(err)
	}
	defer answer.Body.Close()
	first, _ := bufio.NewReader(answer.Body).ReadString('\n')
	fmt.Print(first)
	// Output: {"type":"hello","seq":1,"version":1}
}

func TestOnlyThePageItselfIsServed(t *testing.T) {
	s := newSite(t)
	require.True(t, s.Local())
	for _, headers := range [][]string{
		{"Host", "elsewhere.example"}, {"Host", "localhost.elsewhere.example:80"}, {"Host", "192.0.2.1"},
		{"Origin", "http://elsewhere.example"}, {"Origin", "null"}, {"Origin", "http://127.0.0.1:1"}, {"Sec-Fetch-Site", "cross-site"},
	} {
		require.Equal(t, http.StatusForbidden, s.open("POST", "mark", "", headers...).StatusCode, headers)
		require.Equal(t, http.StatusForbidden, s.open("GET", "events", "", headers...).StatusCode, headers)
	}
	require.Equal(t, http.StatusNotFound, s.open("GET", "mark", "").StatusCode)
	require.Equal(t, http.StatusNotFound, s.open("GET", "web.go", "").StatusCode)
	require.Empty(t, s.marks)
	require.Equal(t, http.StatusOK, s.open("GET", "", "", "Host", "localhost:9", "Sec-Fetch-Site", "cross-site").StatusCode, "a link, through a tunnel")
}

func TestButtons(t *testing.T) {
	s := newSite(t)
	require.Equal(t, http.StatusNoContent, s.open("POST", "mark", `{"label": " lift "}`, "Origin", strings.TrimSuffix(s.URL(), "/")).StatusCode)
	require.Equal(t, http.StatusNoContent, s.open("POST", "mark", "").StatusCode)
	require.Equal(t, http.StatusBadRequest, s.open("POST", "mark", `{"label": "`+strings.Repeat("x", 2000)+`"}`).StatusCode)
	require.Equal(t, http.StatusNoContent, s.open("POST", "record/start?path=mine", `{"path": "mine"}`).StatusCode)
	require.Equal(t, http.StatusConflict, s.open("POST", "record/stop", "").StatusCode)
	s.send("end", `"missed_by_host":0`)
	require.Equal(t, http.StatusConflict, s.open("POST", "mark", "").StatusCode)

	s.mu.Lock()
	defer s.mu.Unlock()
	require.Equal(t, []string{"lift", "mark"}, s.marks)
	require.Regexp(t, `^trials/myobit-\d{8}-\d{6}-2\.myobit$`, filepath.ToSlash(s.paths[1]))
}

func TestHistoryAndDownloads(t *testing.T) {
	s := newSite(t)
	s.send("status", `"results":1`)
	s.send("mark", `"time_s":1.5,"label":"=1+1, \"x\""`)
	s.send("envelope", `"time_s":2,"rms":[-0.5,null]`)
	s.send("status", `"results":2`)
	fresh := s.open("GET", "events?history=0&types=envelope", "")
	s.send("envelope", `"time_s":3,"rms":[1,2]`)
	s.send("end", `"missed_by_host":0`)

	const hello, end = `{"type":"hello","seq":1,"version":1}`, `{"type":"end","seq":7,"missed_by_host":0}`
	body, err := io.ReadAll(fresh.Body)
	require.NoError(t, err)
	require.Equal(t, "data: "+hello+"\n\ndata: "+`{"type":"envelope","seq":6,"time_s":3,"rms":[1,2]}`+"\n\ndata: "+end+"\n\n", string(body))
	require.Equal(t, hello+"\n"+`{"type":"status","seq":5,"results":2}`+"\n"+end+"\n", s.get("events.jsonl?types=status"))
	require.Equal(t, "time_s,rms1,rms2\n2,-0.5,\n3,1,2\n", s.get("results.csv?type=envelope"))
	require.Equal(t, "time_s,label\n1.5,\"'=1+1, \"\"x\"\"\"\n", s.get("results.csv?type=mark"))
	require.Equal(t, http.StatusBadRequest, s.open("GET", "results.csv?type=other", "").StatusCode)
}

func TestASlowClientIsDroppedAndMemoryIsBounded(t *testing.T) {
	s := newSite(t)
	slow := s.open("GET", "events.jsonl", "")
	const events = 30000
	for range events { // more than the connection's buffers hold
		s.send("zone", `"status":"`+strings.Repeat("x", 1000)+`"`)
	}
	s.send("end", `"missed_by_host":0`)

	body, _ := io.ReadAll(slow.Body) // it may have timed out by now
	require.NotContains(t, string(body[max(0, len(body)-100):]), `"end"`, "a client can tell that it was dropped")
	history := s.get("events.jsonl")
	require.InDelta(t, 6<<20, len(history), 8<<10)
	require.Contains(t, history[len(history)-1200:], fmt.Sprintf(`"seq":%d,`, events+1))
	require.Equal(t, events+2, strings.Count(s.get("results.jsonl"), "\n"), "the download has them all")
}
