"""Telling the code page of text that is not Unicode.

A table may hold only a few words outside ASCII, which is too little for a statistical detector alone. So the code
pages are first sifted by whether they give everyday characters, and chardet ranks those that remain.
"""

from __future__ import annotations

import re

from hazardscope.notes import note, warn

_CODE_PAGES = {
    "cp932": "Japanese, Shift_JIS",
    "cp1252": "Western European",
    "cp949": "Korean",
    "gb18030": "simplified Chinese",
    "cp950": "traditional Chinese",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
}
# Each East Asian standard keeps its punctuation and its commonest characters in these ranges of bytes.
_EVERYDAY_BYTES = {
    "cp932": rb"[\x81-\x83\x87-\x98].",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_HALF_WIDTH_WORD = re.compile("(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾝ])(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｬ-ﾝ])+")
_SIGNS = "°º²³µ±×€£§©«»‘’“”„–—…·\xa0"
_RARE_LETTERS = {"cp1252": "ðþýÐÞÝƒªˆ", "cp1251": "ЂЃѓђЉЊЌЋЏљњќћџЅѕ"}
_WORDS = re.compile(rb"[^\x00-\x1f,;\"]*[\x80-\xff][^\x00-\x1f,;\"]*")
_MAX_ODD_SHARE = 0.5
_ODD_SHARE_MARGIN = 0.05
_CLEAR_LEAD = 1.5
_CLEAR_LEADS = {("cp949", "gb18030"): 4.5}  # chardet overrates the Hangul that Chinese bytes happen to spell
# The Latin code pages differ in few letters, and the Western one is by far the most used. Japanese and Korean bytes
# nearly always fit another code page too, while the reverse is rare.
_WEIGHTS = {"cp1252": 2, "cp932": 2, "cp949": 2}


def detect(raw: bytes, label: str) -> str | None:
    """The likeliest code page, or None if none gives text. The user is warned where another fits nearly as well."""
    lines = (line[:2000] for line in raw.splitlines() if not line.isascii())
    words = list(dict.fromkeys(word for line in lines for word in _WORDS.findall(line)))[:300]
    readings = {page: [word.decode(page, "ignore") for word in words] for page in _CODE_PAGES if _decodes(raw, page)}
    oddness = {page: _odd_share(" ".join(reading), page) for page, reading in readings.items()}
    least = min(oddness.values(), default=1)
    if least > _MAX_ODD_SHARE and "cp932" not in readings:
        return None
    finalists = [page for page in readings if oddness[page] <= least + _ODD_SHARE_MARGIN]
    fits = {page: _fit(b" ".join(words), page) for page in finalists}
    if "cp932" in fits and len(fits) > 1 and re.fullmatch("[\0-\x7fｦ-ﾟ]*", kana := "".join(readings["cp932"])):
        # A few Chinese or Korean characters often spell half-width katakana, though seldom with its voicing marks.
        fits["cp932"] = max(fits[page] for page in fits if page != "cp932") * (1.2 if re.search("[ﾞﾟ]", kana) else 0.8)
    best, *others = sorted(fits, key=lambda page: -fits[page])
    for rival in others:
        differing = [pair for pair in zip(readings[best], readings[rival], strict=True) if pair[0] != pair[1]]
        if differing and fits[best] < _CLEAR_LEADS.get((best, rival), _CLEAR_LEAD) * fits[rival]:
            ours, theirs = (word.strip()[:30] for word in differing[0])
            warn(f"{label} was read as {best} ({ours!r}), but fits {rival} too ({theirs!r}); give its `encoding`.")
            return best
    example = readings[best][0].strip()[:30] if words else ""
    tell = warn if least > _MAX_ODD_SHARE else note
    tell(f"{label} is not UTF-8, and was read as {best} ({_CODE_PAGES[best]}): {example!r}; else give `encoding`.")
    return best


def _fit(sample: bytes, page: str) -> float:
    """chardet's confidence in one code page, weighted. Its answer "ascii" stands for none."""
    import chardet

    found = chardet.detect(sample, include_encodings=[page, "ascii"], no_match_encoding="ascii")
    confidence = 0 if found["encoding"] in (None, "ascii") else found["confidence"]
    return (confidence + 0.005) * _WEIGHTS.get(page, 1)


def _decodes(raw: bytes, page: str) -> bool:
    try:
        raw.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _odd_share(text: str, page: str) -> float:
    """The share of the characters outside ASCII that a writer of the code page's languages would hardly put there."""
    text = f"  {_HALF_WIDTH_WORD.sub(lambda word: 'ア' * len(word[0]), text) if page == 'cp932' else text}  "
    is_odd = _odd_in_east_asia if page in _EVERYDAY_BYTES else _odd_in_an_alphabet
    odd = [is_odd(text[at - 1], one, text[at + 1], page) for at, one in enumerate(text) if not one.isascii()]
    return sum(odd) / max(len(odd), 1)


def _odd_in_east_asia(before: str, character: str, after: str, page: str) -> float:
    if character.isalpha() and re.search("[a-z]", before + after):
        return 1
    if re.fullmatch(_EVERYDAY_BYTES[page], character.encode(page, "ignore"), re.DOTALL):
        return 0
    is_ideograph = "\u4e00" <= character <= "\u9fff"
    return 0.6 if is_ideograph and page != "cp949" else 1  # outside Korea, place names do hold rare ones


def _odd_in_an_alphabet(before: str, character: str, after: str, page: str) -> bool:
    neighbours = before + after
    if character in "‘“„«" and before.isalpha():
        return True
    if character in _SIGNS:
        is_apostrophe_or_space = character in "’\xa0–"
        return neighbours.isalpha() and not is_apostrophe_or_space if neighbours.isascii() else character != "\xa0"
    if not character.isalpha() or character in _RARE_LETTERS.get(page, ""):
        return True
    if page == "cp1254" and character not in "çğıöşüâîûÇĞİÖŞÜáéíóúã":
        return True
    if (before.islower() and character.isupper()) or (character.islower() and after.isupper()):
        return True
    beside_latin = bool(re.search("[A-Za-z]", neighbours))
    stands_alone = neighbours == "  "
    return beside_latin or stands_alone if page == "cp1251" else not (beside_latin or stands_alone)
