package present

import "testing"

func TestLongWholeNumbersAreMarkedAsFloats(t *testing.T) {
	const long = "12345678901234568000"
	for text, want := range map[string]string{
		`{"a":` + long + `,"b":[-` + long + `],"c":17}`: `{"a":` + long + `.0,"b":[-` + long + `.0],"c":17}`,
		`{"a":0.` + long + `,"b":1e-300,"c":true}`:      "",
		`{"a":"\",` + long + `,","b":"\\"}`:             "",
	} {
		if got := string(markFloats([]byte(text))); got != want && (want != "" || got != text) {
			t.Errorf("%s becomes %s", text, got)
		}
	}
}
