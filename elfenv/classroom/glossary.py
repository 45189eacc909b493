"""The mechanisms in words for a student."""

from elfenv.mechanisms import MECHANISMS

_PLAIN_WORDS = {
    "fpl-elf": "The sad lottery of lesson 3, drawn again for every selection.",
    "fpl-self": "The sad lottery, drawn once and kept.",
    "general-fpl-elf": "The sad lottery with adjustable chances, here set as in fpl-elf.",
    "i-elf": "One happy point a round, likelier if you beat the others. The most points win.",
    "elf-x": "Like i-elf, with chances that stay further from 0 and 1.",
    "multi-draw": "The sad lottery with every expert a candidate in every round.",
    "fpl-elf-eps": "The sad lottery, seeing only the selected report. Some picks are at random.",
    "fpl-self-eps": "The sad lottery, held in only some rounds, drawn once and kept.",
    "fpl-elf-decoupled": "The sad lottery, seeing only the selected report and the candidate’s.",
    "leader": "The least total loss wins.",
    "fpl-walk": "The least total loss wins, after coin flips are added to each total.",
    "hedge": "A draw in which your chance falls exponentially with your total loss.",
    "mwu": "A draw by weights. Each loss takes a share off your weight.",
    "wsu": "A draw by weights. Each round moves weight to those who beat the average.",
    "exp3": "Like hedge, seeing only the selected report.",
    "wsu-ux": "Like wsu, seeing only the selected report. Some picks are at random.",
    "lb-prod": "A draw by weights, seeing only the selected report.",
}


def explained(mechanism: str) -> str:
    return _PLAIN_WORDS.get(mechanism) or (MECHANISMS[mechanism].__doc__ or "").split("\n")[0]
