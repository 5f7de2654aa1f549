"""One name for each quantity of the weather, whatever a provider calls it. The names are pvlib's."""

import re

from hyopt_cli.series.reading.vocabulary import bare_words

_IRRADIANCE = "(?:(?:ir)?radia(?:nce|tion))?(?:wh?m2)?"
# A name that states another unit, such as km/h or °F, does not match.
_SPELLINGS = {
    "ghi": f"(?:ghi|gh|globalhorizontal|allskysfcswdwn|shortwaveradiation){_IRRADIANCE}",
    "dni": f"(?:dni|gbn|directnormal|allskysfcswdni){_IRRADIANCE}",
    "dhi": f"(?:dhi|gdh|diffusehorizontal|allskysfcswdiff|diffuseradiation){_IRRADIANCE}",
    "poa_global": f"(?:gi|poa|poaglobal|gti|globaltilted){_IRRADIANCE}",
    "temp_air": "(?:tempair|t2|temperature2?|airtemp(?:erature)?|drybulb(?:temperature)?|tdry|tamb)(?:deg)?c?",
    "temp_dew": "dewpoint(?:temperature)?c?",
    "relative_humidity": "rhum|rh|relativehumidity",
    "wind_speed": "(?:windspeed|wspd|ws)(?:10)?(?:ms)?",
    "wind_direction": "(?:winddirection|wdir|wd)(?:10)?(?:degrees)?",
}


def standard_name(name: str) -> str:
    """Or '' if it is no quantity of the weather."""
    words = bare_words(name)
    return next((standard for standard, spelling in _SPELLINGS.items() if re.fullmatch(spelling, words)), "")
