// Package present turns results into text, JSON, JUnit XML and CI annotations.
//
//	err := present.Text(os.Stdout, &present.Outcome{File: name, Result: result})
//
// Whatever a user wrote stays text in each of them.
package present

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify"
)

// Unreadable is the verdict on a file that could not be checked.
const Unreadable verify.Verdict = "unreadable"

// An Outcome is what came of one file: a Result, or else an error.
type Outcome struct {
	File, SHA256 string
	Result       *verify.Result
	Err          error
	// Detail, if set, embeds Result and takes its place in JSON; Rows are its lines of text.
	Detail any
	Rows   []Row
	// Python is set for the Python package alone, and is no part of the promised JSON.
	Python *Attachment
}

// An Attachment has the points that a result is about, as little-endian float64s, and its HTML page.
type Attachment struct {
	Answer []byte `json:"answer"`
	Better []byte `json:"better"`
	Page   string `json:"page"`
}

// Title returns what the reader calls the outcome's problem.
func (o *Outcome) Title() string {
	caller, _ := audience.Python()
	return cmp.Or(caller.Title, o.File)
}

// Verdict returns the result's verdict, or Unreadable.
func (o *Outcome) Verdict() verify.Verdict {
	if o.Err != nil {
		return Unreadable
	}
	return o.Result.Verdict
}

// Findings returns the result's findings, or the error as one.
func (o *Outcome) Findings() []verify.Finding {
	if o.Err == nil {
		return o.Result.Findings
	}
	message, hint := splitHint(o.Err)
	return []verify.Finding{
		{Severity: verify.Error, Code: string(Unreadable), Steps: []int{}, Message: message, Hint: hint},
	}
}

// JSON writes the outcome as one line, with its text for whoever shows it to a person.
func JSON(w io.Writer, o *Outcome) error {
	var body any = o.Result
	if o.Err != nil {
		body = struct {
			Verdict  verify.Verdict   `json:"verdict"`
			Findings []verify.Finding `json:"findings"`
		}{Unreadable, o.Findings()}
	} else if o.Detail != nil {
		body = o.Detail
	}
	var text strings.Builder
	if err := Text(&text, o); err != nil {
		return err
	}
	name := struct {
		File   string `json:"file"`
		SHA256 string `json:"sha256,omitempty"`
	}{o.File, o.SHA256}
	last := struct {
		Text   string      `json:"text"`
		Python *Attachment `json:"python,omitempty"`
	}{text.String(), o.Python}
	var members []string
	for _, part := range []any{name, body, last} {
		object, err := json.Marshal(part)
		if err != nil {
			return err
		}
		object = markFloats(object)
		members = append(members, string(object[1:len(object)-1]))
	}
	line := "{" + strings.Join(members, ",") + "}\n"
	_, err := io.WriteString(w, strings.ReplaceAll(line, "##[", `##\u005b`)) // See Safe.
	return err
}

// splitHint returns an error's message, and its cure if it has one.
func splitHint(err error) (message, hint string) {
	return err.Error(), cmp.Or(protocol.HintOf(err), flagHint(err))
}

// flagHint names the flag that cures a library's error.
func flagHint(err error) string {
	place, placed := errors.AsType[*protocol.Error](err)
	switch {
	case errors.Is(err, protocol.ErrTooLarge):
		return "raise the limit with " + audience.Option("max-size")
	case errors.Is(err, protocol.ErrTruncated) && placed && place.Place != "header":
		return audience.Choose("--allow-truncated", "allow_truncated=True") + " checks the whole steps before the cut"
	}
	return ""
}

// markFloats adds ".0" to the long whole numbers in JSON text. Their last digits
// are padding, so a reader that takes them for exact integers could get less than the bound.
func markFloats(data []byte) (marked []byte) {
	const exactDigits = 15
	quoted, escaped, digits := false, false, 0
	for _, b := range data {
		if digits > exactDigits && (b == ',' || b == ']' || b == '}') {
			marked = append(marked, ".0"...)
		}
		switch marked = append(marked, b); {
		case quoted:
			quoted, escaped = escaped || b != '"', !escaped && b == '\\'
		case b == '.' || b == 'e':
			digits = math.MinInt
		case '0' <= b && b <= '9':
			digits++
		case b != '-' && b != '+':
			quoted, digits = b == '"', 0
		}
	}
	return marked
}

// Error writes an error and its hint. If that fails, there is nowhere left to say so.
func Error(w io.Writer, err error) {
	message, hint := splitHint(err)
	text := wrap("certverify: ", Safe(message), columnsOf(w))
	if hint != "" {
		text += wrap("hint: ", Safe(hint), columnsOf(w))
	}
	_, _ = io.WriteString(w, text)
}

// Safe escapes what a terminal or a CI log would act on rather than show.
func Safe(text string) string {
	var safe strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) && r != utf8.RuneError {
			safe.WriteRune(r)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	// GitHub's runner obeys a line that starts with "::" or holds "##[".
	text = strings.ReplaceAll(safe.String(), "##[", `##\x5b`)
	if strings.HasPrefix(strings.TrimSpace(text), "::") {
		text = strings.Replace(text, ":", `\x3a`, 1)
	}
	return text
}

// Count returns a number with its noun, such as "1 step" or "2 steps".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
