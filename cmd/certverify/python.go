package main

// This file adds to the JSON what the Python package needs for a Result's better, table and report.
// With that it can delete its files at once.

import (
	"encoding/binary"
	"math"
	"strings"

	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/internal/report"
)

// attachForPython leaves an outcome as it is, unless Python called and there is a result.
func attachForPython(o *present.Outcome) error {
	if !audience.IsPython() || o.Err != nil {
		return nil
	}
	// The package may know a better hint, so it puts that on the page itself.
	unhinted := *o.Result
	unhinted.Hint = ""
	shown := *o
	shown.File = o.Title()
	shown.Result = &unhinted
	brief := report.Brief(&shown)
	brief.Version = version
	var page strings.Builder
	if err := brief.HTML(&page); err != nil {
		return err
	}
	o.Python = &present.Attachment{
		Answer: packed(present.Answer(o.Result)),
		Better: packed(present.Better(o.Result)),
		Page:   page.String(),
	}
	return nil
}

// packed returns little-endian float64s, which are far quicker to write and to read than decimals.
func packed(vector []float64) []byte {
	data := make([]byte, 0, 8*len(vector))
	for _, v := range vector {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return data
}
