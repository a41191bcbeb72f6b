package boards_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/boards"
)

// What openFPGALoader prints for an iCE40, after its ice40.cpp, spiFlash.cpp and
// progressBar.cpp. It exits with status 0 in every case.
const (
	parsed   = `write to flash\nParse file DONE\n`
	written  = `\rErasing: [=====] 100.00%%\nDone\n\rWriting: [=====] 100.00%%\nDone\n`
	reading  = `Verifying write (May take time)\n\rReading: [=====] 100.00%%\n`
	verified = parsed + written + reading + `Done\n`
	differs  = reading + `Fail\nVerification failed at 4\n`
	toSRAM   = `write to ram\nParse file DONE\n\rLoading to CRAM: [=====] 100.00%%\nDone\n`

	started    = `Wait for CDONE DONE\n`             // up to 0.13
	startedNew = `Reset and Wait for CDONE:\nDone\n` // from 1.0
)

func TestLoadersWordsDecideWhetherAnICE40IsLoaded(t *testing.T) {
	upload, err := boards.NewUpload(fakeBuild(t, "hx8k"), nil, "")
	require.NoError(t, err)
	for printed, want := range map[string]string{
		verified + started:                "",
		verified + startedNew:             "",
		toSRAM + started:                  "",
		toSRAM + `Wait for CDONE\nDone\n`: "",

		parsed + written + differs + started:                                      "does not hold what was written",
		parsed + written + reading + `Fail\nFailed to read flash\n` + startedNew:  "does not hold what was written",
		parsed + `Error: block protection is set\n` + differs + startedNew:        "--unprotect-flash",
		parsed + `flash overflow\n` + differs + started:                           "larger than the flash",
		parsed + `Read ID failed\n` + differs + `Wait for CDONE FAIL\n`:           "flash does not answer",
		parsed + `\rErasing: [=====] 100.00%%\nFail\n` + reading + `\n` + started: "a step failed",
		verified + `Wait for CDONE FAIL\n`:                                        "CDONE stayed low",
		verified + `Reset and Wait for CDONE:Fail\n\n`:                            "CDONE stayed low",
		toSRAM + `Wait for CDONEFail\n\n`:                                         "CDONE stayed low",
		`Parse file FAIL\n`:                                                       "a step failed",
		`write to ram\nParse file DONE\n`:                                         "did not say that the FPGA started",
	} {
		for _, stream := range []string{"", " >&2"} {
			fakeTools(t, map[string]string{"openFPGALoader": "printf '" + printed + "'" + stream})
			var log strings.Builder
			if err := upload.Run(t.Context(), &log); want == "" {
				require.NoError(t, err, printed)
			} else {
				require.ErrorContains(t, err, want, printed)
			}
			require.Contains(t, log.String(), "Parse file")
		}
	}
}

// Before 0.8.0 the loader ignores -m for an iCE40, and overwrites the flash.
func TestOldLoaderIsNotRun(t *testing.T) {
	upload, err := boards.NewUpload(fakeBuild(t, "hx8k"), nil, boards.SRAM)
	require.NoError(t, err)
	dir := t.TempDir()
	put(t, dir, "openFPGALoader", "#!/bin/sh\necho openFPGALoader v0.7.0\n")
	t.Setenv("PATH", dir)
	var log strings.Builder
	require.ErrorContains(t, upload.Run(t.Context(), &log), "0.7.0 is too old")
	require.Empty(t, log.String())
}
