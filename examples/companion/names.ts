export type ListType = 'Movie' | 'Series' | 'Mixed';

/** The name of the playlist that Jellyfin's Home Screen Sections plugin shows as a row. */
export const MIXED_NAME = 'My List';

// Model-written. Where a language would inflect the person's name after "for", a colon stands instead.
const NAMES: Record<string, [films: string, series: string]> = {
  ca: ['Pel·lícules per a {name}', 'Sèries per a {name}'],
  cs: ['Filmy: {name}', 'Seriály: {name}'],
  da: ['Film til {name}', 'Serier til {name}'],
  de: ['Filme für {name}', 'Serien für {name}'],
  en: ['Films for {name}', 'Series for {name}'],
  es: ['Películas para {name}', 'Series para {name}'],
  fi: ['Elokuvat: {name}', 'Sarjat: {name}'],
  fr: ['Films pour {name}', 'Séries pour {name}'],
  hu: ['Filmek: {name}', 'Sorozatok: {name}'],
  it: ['Film per {name}', 'Serie per {name}'],
  ja: ['{name}さんへの映画', '{name}さんへのシリーズ'],
  ko: ['{name}님을 위한 영화', '{name}님을 위한 시리즈'],
  nb: ['Filmer til {name}', 'Serier til {name}'],
  nl: ['Films voor {name}', 'Series voor {name}'],
  no: ['Filmer til {name}', 'Serier til {name}'],
  pl: ['Filmy: {name}', 'Seriale: {name}'],
  pt: ['Filmes para {name}', 'Séries para {name}'],
  ro: ['Filme pentru {name}', 'Seriale pentru {name}'],
  ru: ['Фильмы: {name}', 'Сериалы: {name}'],
  sv: ['Filmer för {name}', 'Serier för {name}'],
  tr: ['{name} için filmler', '{name} için diziler'],
  uk: ['Фільми: {name}', 'Серіали: {name}'],
  zh: ['{name}的电影推荐', '{name}的剧集推荐'],
};

/** A playlist's name: the admin's if they gave one, and otherwise ours in a language such as "de-AT", or in English. */
export function playlistName(type: ListType, person: string, option?: string | null, language = 'en'): string {
  const [films, series] = NAMES[language.toLowerCase().split(/[-_]/)[0]] ?? NAMES.en;
  return (option ?? { Movie: films, Series: series, Mixed: MIXED_NAME }[type]).replaceAll('{name}', () => person);
}
