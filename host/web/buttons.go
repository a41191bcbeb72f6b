package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path/filepath"
	"strings"
	"time"

	"github.com/myobit/myobit/host/capture"
)

// longestMark is the most bytes in the body of a request for a mark.
const longestMark = 1024

func (s *Server) mark(w http.ResponseWriter, r *http.Request) {
	var request struct {
		Label string `json:"label"`
	}
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, longestMark)).Decode(&request); err != nil && !errors.Is(err, io.EOF) {
		http.Error(w, fmt.Sprintf(`send nothing, or up to %d bytes of JSON such as {"label": "start"}`, longestMark), http.StatusBadRequest)
		return
	}
	if s.history.ended() {
		http.Error(w, "the run is over", http.StatusConflict)
		return
	}
	s.controls.Mark(cmp.Or(strings.TrimSpace(request.Label), "mark"))
	w.WriteHeader(http.StatusNoContent)
}

// startRecording reads nothing from the request: the name comes from the clock.
func (s *Server) startRecording(w http.ResponseWriter, _ *http.Request) {
	stem := "myobit-" + time.Now().Format("20060102-150405")
	err := s.controls.Record(filepath.Join(s.folder, stem+capture.Extension), false)
	for n := 2; errors.Is(err, fs.ErrExist) && n < 100; n++ {
		err = s.controls.Record(filepath.Join(s.folder, fmt.Sprintf("%s-%d%s", stem, n, capture.Extension)), false)
	}
	answer(w, err)
}

func (s *Server) stopRecording(w http.ResponseWriter, _ *http.Request) {
	answer(w, s.controls.StopRecording())
}

func answer(w http.ResponseWriter, err error) {
	if err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
