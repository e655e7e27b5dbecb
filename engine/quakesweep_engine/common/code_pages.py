"""Telling the old code pages apart, by how much a text reads like each one's language.

General detectors misjudge files that are mostly digits, with a title of a few words.
"""

import re
from collections.abc import Callable, Mapping
from itertools import islice

_RUN = re.compile(r"([A-Za-z]?)([^\x00-\x7f]{1,200})(?=([@-~]?))")
_MOST_RUNS = 300
_ALPHABETS = (*(f"cp{number}" for number in range(1250, 1259)), "ptcp154")
_USUAL_KANA = re.compile("ｾﾝﾄﾛ|^ﾀﾌﾄ|ﾊﾁﾉﾍ|ｺｳﾍﾞ|ｺｸｼﾞ|ﾀｶﾄﾘ|ﾀｲｼﾝ|ｼﾞｼﾝ|ﾗｰﾒﾝ|ﾚﾍﾞﾙ|^ｹｰｽ|ﾓﾃﾞﾙ|ﾀﾞﾝﾊﾟ|ﾃﾞｰﾀ|ﾌﾚｰﾑ|ﾌﾞﾚｰｽ")
# The most usual characters of everyday and of engineering text.
_CHINESE = frozenset(
    "的一是在不了有和人这中大为上个国我以要他时来用们生到作地于出就分对成会可主发年动同工也能下过子说产种面"
    "而方后多定行学法所民得经十三之进着等部度家电力里如水化高自二理起小物现实加量都两体制机当使点从业本去把"
    "性好应开它合还因由其些然前外天政四日那社义事平形相全表间样与关各重新线内数正心反你明看原又么利比或但质"
    "气第向道命此变条只没结解问意建月公无系军很情者最立代想已通并提直题党程展五果料象员革位入常文总次品式活"
    "设及管特件长求老头基资边流路级少图山统接知较将组见计别她手角期根论运农指几九区强放决西被干做必战先回则"
    "任取据处队南给色光门即保治北造百规热领七海口东导器压志世金增争济阶油思术极交受联什认六共权收证改清美再"
    "采转更单风切打白教速花带安场身车例真务具万每目至达走积示议声报斗完类八离华名确才科张信马节话米整空元况"
    "今集温传土许步群广石记需段研界拉林律叫且究观越织装影算低持音众书布复容儿须际商非验连断深难近矿千周委素"
    "技备半办青省列习响约支般史感劳便团往酸历市克何除消构府称太准精值号率族维划选标写存候毛亲快效斯院查江型"
    "眼王按格养易置派层片始却专状育厂京识适属圆包火住调满县局照参红细引听该铁价严震楼筑框架剪墙柱梁钢混凝阻"
    "尼隔抗波谱峰移刚屈服塑弹模析录台站测竖垂虚隔秒罕遇防烈汶川唐津沪案试扭转试块塔桥房屋宅校医"
)
_KOREAN = frozenset(
    "이다는의에을를하가고지한로서기사은도리자대어시인나수아그게일적정해부전있것들구과상보주라요만제스장우소국"
    "면성동신으여조비경방내마화원문무위거개미관연계공중치생학세오했없회모유실안물진분용선발간결트산교행저야러"
    "드데식니할운된되통명음영입단체업금터중당말작점강등각년현였바력크반때히역파르속재법설래불합호및와건차본형"
    "감최종변축층조물밀석델험답록응가측토철콘골벽둥탄복항쇠댐퍼너란평직남북울포천택임검례예초량높께질증배준열"
    "름프레임번째매출표값확목양두많새험청집병창널근판능향편약절율률환특활심외루노누키타카코피테베버브"
)


def likely_texts(texts: Mapping[str, str]) -> list[str]:
    """Of a file's texts by code page, the likeliest and then those that cannot be ruled out."""
    scores = {page: _plausibility(text, page) for page, text in texts.items()}
    best = max(scores.values())
    # All Korean is sound Chinese too, and some Chinese sound Korean. Only several usual characters decide.
    twins = [
        page
        for page, least in {"gbk": 0.59, "cp949": min(best, 0.79)}.items()
        if scores.get(page, 0) >= least
    ]
    is_open = len(twins) == 2 and best in map(scores.get, twins)
    if is_open and best > 0.97:
        is_open = len({each for each in texts["gbk"][:100_000] if not each.isascii()}) < 4

    def is_likely(page: str) -> bool:
        return best <= 0.5 or best - scores[page] < 0.12 or (is_open and page in twins)

    ranked = sorted(filter(is_likely, scores), key=lambda page: -scores[page])
    return list(dict.fromkeys(texts[page] for page in ranked))


def as_meant(utf8: str) -> str:
    """A few Chinese characters in GBK can be sound UTF-8 too, but then they spell no language's words."""
    runs = (match[2] for match in islice(_RUN.finditer(utf8), _MOST_RUNS))  # as a rule the first decides
    if utf8.isascii() or any(max(run) >= "\u0800" or _is_of_one_alphabet(run) for run in runs):
        return utf8
    chinese = utf8.encode().decode("gbk", "replace")
    return chinese if "\ufffd" not in chinese and _plausibility(chinese, "gbk") > 0.75 else utf8


def _is_of_one_alphabet(run: str) -> bool:
    return len(run) == 1 or any(len(run.encode(page, "ignore")) == len(run) for page in _ALPHABETS)


def _plausibility(text: str, code_page: str) -> float:
    """How usual the characters beyond ASCII are where they stand, from 0 to 1."""
    total, count = 0.0, 0
    for match in islice(_RUN.finditer(text), _MOST_RUNS):
        before, run, after = match.groups()
        total += CODE_PAGES[code_page](run, bool(before), after) * len(run)
        count += len(run)
    return total / max(count, 1)


def _east_asian(score: Callable[[str], float]) -> Callable[[str, bool, str], float]:
    """A lone character just after a Latin letter is more likely an accent or a sign."""
    return lambda run, before, _: sum(map(score, run)) / len(run) * (0.6 if before and len(run) == 1 else 1)


def _shift_jis(run: str, before: bool, after: str) -> float:
    """Other code pages look like half-width kana too, so only usual words of them decide."""
    return 1 if _USUAL_KANA.search(run) else _east_asian(_japanese)(run, before, after)


def _japanese(character: str) -> float:
    code = character.encode("cp932", "replace")
    if len(code) == 1:
        return 0.62 if code[0] in range(0xA6, 0xE0) else 0  # half-width kana, as other code pages look
    return 1 if code[0] <= 0x87 else 0.92 if code[0] <= 0x98 else 0.35 if code[0] <= 0xEA else 0


def _chinese(character: str) -> float:
    code = character.encode("gb2312", "replace")
    if character in _CHINESE or code[0] in (0xA1, 0xA3):
        return 1
    return 0.6 if 0xB0 <= code[0] <= 0xD7 else 0.15 if len(code) == 2 else 0


def _korean(character: str) -> float:
    code = character.encode("cp949", "replace")
    if len(code) < 2 or min(code) < 0xA1:
        return 0
    return 1 if character in _KOREAN or code[0] in (0xA1, 0xA3) else 0.8 if 0xB0 <= code[0] <= 0xC8 else 0.1


def _cyrillic(run: str, before: bool, after: str) -> float:
    word = run.strip("«»№–—°²\xa0")
    if not word:
        return 0.95
    if before or after.isalpha() or not re.fullmatch("[А-яЁёІіЇїЄєҐґ’]+", word):
        return 0.1
    if len(word) > 2 and not re.search("[аеиоуыэюяёії]", word.lower()):
        return 0.3
    return 0.7 if len(word) < 3 or word.isupper() else 1 if word[1:].islower() else 0.2


def _western(run: str, before: bool, after: str) -> float:
    if re.search("[‘’“”–—ŠšŽžŒœ]", run) and (after or len(run) > 1) and not (before and len(run) == 1):
        return 0.55  # as Shift-JIS looks
    letters = re.sub("[°²³µ×±·–—‘’“”«»…€£§½¿¡º\xa0]", "", run)
    if len(run) > 3 or not re.fullmatch("[À-ÿŠšŽžŒœ]{0,2}", letters):
        return 0.1
    if not letters:
        return 1 if len(run) == 1 or "\xa0" in run else 0.5
    if letters != run and len(run) > 1 and not (before or after):
        return 0.3
    return 1 if (before or after.isalpha() or run in "àéÀØ") else 0.3


CODE_PAGES: dict[str, Callable[[str, bool, str], float]] = {
    "cp932": _shift_jis,
    "cp1252": _western,
    "gbk": _east_asian(_chinese),
    "cp949": _east_asian(_korean),
    "cp1251": _cyrillic,
}
