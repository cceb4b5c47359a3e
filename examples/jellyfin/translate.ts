// Jellyfin's answers, in the companion's terms.
import type { BaseItemDto, ParentalRating, UserDto } from '@jellyfin/sdk/lib/generated-client/models/index.js';
import type { Item, Person, Play } from '../companion/server.js';

export type Dto = BaseItemDto & { Id: string };
type RatingOf = (rating: string) => string;

const TICKS_PER_SECOND = 10_000_000;
/** Jellyfin's scores up to this are ages. Higher ones mean adults only, or banned. */
const OLDEST_AGE = 21;
/** The ratings that pg_taste reads as these ages, whatever the server's country. */
const AGES_IN_PG_TASTE: Record<string, number> = { G: 0, PG: 10, R: 17, 'TV-Y': 0, 'TV-G': 0, 'TV-PG': 10, 'TV-MA': 17 };

export function personOf({ Id, Name, Policy }: UserDto, table: ParentalRating[]): Person {
  const { IsDisabled, EnableAllFolders, EnabledFolders, BlockedMediaFolders, BlockedTags, AllowedTags, BlockUnratedItems } = Policy ?? {};
  const { MaxParentalRating: score, MaxParentalSubRating: subScore } = Policy ?? {};
  const lists = [BlockedMediaFolders, BlockedTags, AllowedTags, BlockUnratedItems];
  const isReadable = Policy && (score == null || Number.isInteger(score)) && lists.every((list) => list == null || Array.isArray(list));
  const hasAgeLimit = Number.isInteger(score) && Number(score) <= OLDEST_AGE;
  // pg_taste offers no unrated title to someone with a limit, so Jellyfin's ban on those needs no rule of its own.
  const blocksUnrated = Array.isArray(BlockUnratedItems) && BlockUnratedItems.some((kind) => ['Movie', 'Series'].includes(kind));
  // A sub-score can allow some ratings of one age and bar others.
  const splitsAge = subScore != null && table.some(({ RatingScore: own }) => own && own.score === score && Number(own.subScore) > subScore);
  const hasOwnRules = Boolean(AllowedTags?.length) || (blocksUnrated && !hasAgeLimit) || splitsAge;
  return {
    id: Id as string,
    name: Name ?? '',
    isShutOut: !isReadable || IsDisabled === true,
    rights: [EnableAllFolders, EnabledFolders, score, subScore, lists, splitsAge],
    // A blocked tag can be a whole library's.
    seesEveryLibrary: EnableAllFolders === true && !BlockedMediaFolders?.length && !BlockedTags?.length && !hasOwnRules,
    hasOwnRules,
    limits: isReadable
      ? { max_rating: hasAgeLimit ? String(Math.max(Number(score), 0)) : null, blocked_tags: BlockedTags ?? [] }
      : undefined,
  };
}

/**
 * A limit is one of Jellyfin's scores, so a title's rating must be measured by them too: PG scores 8 in Britain, and 10
 * in the United States. A rating is stored as its score, unless its name already means that age to pg_taste.
 */
export function ratingsBy(table: ParentalRating[], country = ''): RatingOf {
  const prefix = new RegExp(`^${country.replace(/\W/g, '') || '$'}[-:] ?`, 'i');
  const keyOf = (rating: string): string => rating.trim().replace(prefix, '').toUpperCase();
  const scores = new Map<string, number>();
  for (const { Name, Value, RatingScore } of table) {
    const score = RatingScore?.score ?? Value;
    // pg_taste knows the American ratings that have a sub-score, and reads NC-17 as older than R.
    const isKnown = RatingScore?.subScore && /^(US)?$/i.test(country);
    if (Name && score != null && score <= OLDEST_AGE && !isKnown) scores.set(keyOf(Name), score);
  }
  return (rating) => {
    const score = scores.get(keyOf(rating));
    const spelled = AGES_IN_PG_TASTE[rating] ?? Number(/^(?:PG-|TV-Y?|FSK-)?(\d+)$/.exec(rating)?.[1]);
    return score === undefined || score === spelled ? rating : String(score);
  };
}

export function itemOf(dto: Dto, ratingOf: RatingOf): Item {
  const isEpisode = dto.Type === 'Episode';
  const named = (type: string): unknown[] => (dto.People ?? []).filter(({ Type }) => Type === type).map(({ Name }) => Name);
  const rating = dto.CustomRating || dto.OfficialRating;
  return {
    item_id: dto.Id,
    type: dto.Type as Item['type'],
    name: dto.Name,
    series_id: dto.SeriesId,
    season_number: isEpisode ? dto.ParentIndexNumber : null,
    episode_number: isEpisode ? dto.IndexNumber : null,
    runtime_seconds: dto.Type === 'Series' ? null : Number(dto.RunTimeTicks) / TICKS_PER_SECOND,
    production_year: dto.ProductionYear,
    genres: dto.Genres,
    tags: dto.Tags,
    people: [...named('Director'), ...named('Actor')],
    overview: dto.Overview,
    official_rating: rating ? ratingOf(rating) : null,
    community_rating: dto.CommunityRating,
    provider_ids: dto.ProviderIds,
    added_at: dto.DateCreated,
  };
}

/** `keepsPlayed` is for version 12 and later, in which starting to watch something again leaves it marked as played. */
export function playsOf({ Id, UserData, MediaSources }: Dto, keepsPlayed: boolean): Play[] {
  const { Played = false, PlayCount = 0, PlaybackPositionTicks = 0, LastPlayedDate } = UserData ?? {};
  // The count includes abandoned starts, so only a second one is a sign that a rewatch cleared the mark.
  const lostMark = !keepsPlayed && PlayCount > 1 && !PlaybackPositionTicks;
  if (!Played && !lostMark && !PlaybackPositionTicks) return [];
  const play = {
    item_ids: [Id, ...(MediaSources ?? []).flatMap((version) => version.Id ?? [])],
    is_finished: Played || lostMark,
    is_dated_finish: Played && !keepsPlayed,
    position_seconds: PlaybackPositionTicks / TICKS_PER_SECOND,
    at: LastPlayedDate,
  };
  return [play];
}
